/* Arrays into rows of numbers that commas separate, each as short as it can be. */
#ifndef UV_DELIMITED_H
#define UV_DELIMITED_H

#include "sink.h"

/* The room that spelling a number needs; it may write past the end that it returns. */
enum { UV_NUMBER_ROOM = 48 };

char *uv_spell_int(int64_t value, char *out);

/* The fewest digits that keep every bit, laid out as Python does: 0.1, 1e-05, 3.0; NaN, Infinity.
 */
char *uv_spell_real(double value, char *out);

typedef struct {
    const char *data;
    int64_t stride;
    bool is_real;
    const char *absent; /* NULL, or a byte a row: unless it is zero, the cell stays empty */
    int64_t absent_stride;
} uv_cells;

typedef struct {
    const uv_cells *columns;
    int column_count;            /* one or more */
    const char *prefix, *suffix; /* of every row */
    int64_t prefix_size, suffix_size;
    int64_t written; /* bytes so far */
} uv_delimited_job;

/* Append the rows [first, stop). */
uv_error uv_write_delimited(uv_delimited_job *job, const uv_sink *sink, int64_t first,
                            int64_t stop);

#endif
