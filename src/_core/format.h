/* Arrays into records, as gfortran writes them. */
#ifndef UV_FORMAT_H
#define UV_FORMAT_H

#include "kernels/kernels.h"
#include "sink.h"

/* Each fills the field's width, or returns false if the value does not fit. */
bool uv_format_int(const uv_field *field, int64_t value, char *out);
bool uv_format_real(const uv_field *field, double value, char *out);

/* The values of one field. A stride of zero repeats one value. */
typedef struct {
    const char *data;
    int64_t stride;
    int64_t size; /* of a text item, which NULs may pad */
} uv_column;

typedef struct {
    const uv_field *fields;
    const uv_column *columns;
    int field_count;
    const char *blank; /* a record with its literals and line ends, and no values */
    int64_t length;
    const uv_kernels *kernels;
} uv_format_job;

/* Write the records [first, stop). */
uv_error uv_format(const uv_format_job *job, const uv_sink *sink, int64_t first, int64_t stop);

/* Whether all values read back the same from so many digits and a two-digit exponent. */
bool uv_all_short(const double *values, int64_t count, int digits, int threads,
                  const uv_kernels *kernels);

#endif
