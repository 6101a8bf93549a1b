/* From labels to their rows. */
#ifndef UV_LOOKUP_H
#define UV_LOOKUP_H

#include "platform.h"

typedef struct {
    int64_t key, row; /* row + 1; zero marks a free slot */
} uv_slot;

typedef struct {
    int64_t count, first;
    uv_slot *slots; /* NULL if the keys are first, first + 1, ... */
    int bits;
    int64_t repeated; /* the first row whose key an earlier row has, or -1 */
} uv_table;

/* False if memory is short. The caller frees `slots`. */
bool uv_table_build(uv_table *table, const int64_t *keys, int64_t count);

/* out[i][j] = the row of keys[starts[i] + order[j]], or -1. Without `starts`, the records of
   `width` keys follow one another; `out` may then be `keys` if `order` is 0, 1, 2, ... */
typedef struct {
    const uv_table *table;
    const int64_t *keys, *starts, *order;
    int64_t count, width;
    int64_t *out;
    bool missing; /* set if a key is not in the table */
} uv_lookup_job;

void uv_lookup(uv_lookup_job *job, int threads);

#endif
