/* Tables of binary numbers: from rows to columns and back, and the sets that their rows hold. */
#ifndef UV_TABLES_H
#define UV_TABLES_H

#include "platform.h"

typedef struct {
    char *data;
    int64_t row_stride, column_stride; /* in bytes */
    int size;                          /* of an item: 4 for an int32, or else 8 */
} uv_grid;

/* target[i][j] = origin[i][order[j]] + shift, which must fit. Reals pass as they are, with no
   shift. At most one side is of int32. */
typedef struct {
    uv_grid origin, target;
    int64_t rows, columns, shift;
    const int64_t *order;
} uv_copy_job;

void uv_copy_table(const uv_copy_job *job, int threads);

/* In each row of a table, each of the `sets` names `size` columns. Toggle a hash of the numbers
   there, in whatever order, in the mark of the least of them. Sets that come twice thus cancel.
   The numbers must be places in `marks`. */
void uv_mark_sets(const int64_t *table, int64_t rows, int64_t width, const int64_t *sets,
                  int64_t set_count, int64_t size, uint64_t *marks);

#endif
