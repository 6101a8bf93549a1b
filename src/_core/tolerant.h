/* The tolerant path: one line of numbers, however it is spelt. It defines what a line means. */
#ifndef UV_TOLERANT_H
#define UV_TOLERANT_H

#include "layout.h"
#include "source.h"

/* One number that starts at p. Returns its end, or NULL if it is none.
   `scale` is the P factor that a number without an exponent was written with. */
const char *uv_scan_real(const char *p, const char *end, int scale, double *value);
const char *uv_scan_int(const char *p, const char *end, int64_t *value);

/* Where the numbers of a line stop: before its comment and its trailing blanks. */
const char *uv_content_end(const char *line, const char *line_end);

/* Any count of numbers of one kind, usually `width` wide. `out` needs room for one a byte.
   Returns the count, or -1 and the error. */
int64_t uv_read_list(const char *p, const char *end, uv_kind kind, int width, void *out,
                     uv_error *error);

/* The fields of one line of a layout. With `optional`, the last may be missing and stays as is. */
bool uv_read_fields(const char *p, const char *end, const uv_line *line, const uv_field *fields,
                    bool optional, int64_t *ints, double *reals, uv_error *error);

#endif
