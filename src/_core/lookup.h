/* From labels to their rows. */
#ifndef UV_LOOKUP_H
#define UV_LOOKUP_H

#include "platform.h"

typedef struct {
    int64_t key, row; /* row + 1; zero marks a free slot */
} uv_slot;

/* Which of 32 consecutive keys exist, and how many smaller ones do. */
typedef struct {
    uint32_t present, before;
} uv_stretch;

/* With neither `stretches` nor `slots`, the keys are first, first + 1, ... */
typedef struct {
    int64_t count, first, last;
    uv_stretch *stretches; /* for keys that lie close enough together: small, so it stays cached */
    uint32_t *rows;        /* by the rank of the key */
    uv_slot *slots;        /* a hash table, for any others */
    int bits;
    int64_t repeated; /* the first row whose key an earlier row has (finding either), or -1 */
} uv_table;

/* False if memory is short. Either way, it must be freed. Unless it is `for_lookups`, it tells only
   what is repeated. */
bool uv_table_build(uv_table *table, const int64_t *keys, int64_t count, bool for_lookups);
void uv_table_free(uv_table *table);

/* out[i][j] = the row of keys[starts[i] + order[j]], or -1. Without `starts`, the records of
   `width` keys follow one another; `out` may then be `keys` if `order` is 0, 1, 2, ... */
typedef struct {
    const uv_table *table;
    const int64_t *keys, *starts, *order;
    int64_t count, width;
    int64_t *out;
} uv_lookup_job;

/* Returns whether every key is in the table. */
bool uv_lookup(const uv_lookup_job *job, int threads);

#endif
