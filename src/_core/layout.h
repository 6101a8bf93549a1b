/* A Fortran format, compiled by unvio/records/layout.py into rows of int32. */
#ifndef UV_LAYOUT_H
#define UV_LAYOUT_H

#include "platform.h"

typedef enum { UV_INTEGER, UV_EXPONENT, UV_FIXED, UV_TEXT } uv_kind;

enum {
    UV_KEEP_LETTER = 1, /* widen a three-digit exponent where Fortran drops its letter */
    UV_FLUSH_LEFT = 2,  /* an integer starts its field, as in the name N12 */
    UV_MAX_WIDTH = 400,
};

typedef struct {
    int32_t kind;
    int32_t column;   /* in its line */
    int32_t position; /* in its record */
    int32_t width, decimals;
    int32_t exponent_digits; /* the e of Ew.dEe, or zero */
    int32_t scale;           /* the k of kP */
    int32_t letter, flags;
} uv_field;

typedef struct {
    int32_t first, count; /* its fields */
    int32_t ints, reals;
    int32_t gaps; /* whether it has columns that hold no number */
} uv_line;

#endif
