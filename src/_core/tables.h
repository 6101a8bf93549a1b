/* Tables of binary numbers, from one arrangement to another: rows to columns, and back. */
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

#endif
