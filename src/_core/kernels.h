/* The inner loops, once with AVX2 and once in portable C. Both give the same bits.

   A kernel does the common case and nothing else: whatever it declines goes to the tolerant
   path (reading) or to uv_format_real (writing), which define the right answer. */
#ifndef UV_KERNELS_H
#define UV_KERNELS_H

#include "layout.h"
#include "pattern.h"

/* What each byte of a field like " -1.23456E+00" may be. The tables are right-aligned: their
   last entry is the field's last byte. With c = byte | fold, a byte fits if
   c - base <= span (unsigned), or if c == other. */
typedef struct {
    int width;                                  /* zero while no shape is known */
    int sign, point, decimals, exponent_digits; /* `sign` and `point` count from the left */
    uint8_t fold[32], base[32], span[32], other[32];
    uint8_t digit_picks[16], sign_picks[16], run_picks[16]; /* shuffles, for narrow fields */
    bool narrow;                                            /* at most 16 bytes and 8 digits */
} uv_shape;

/* Take the shape from the first number of a line. False if it has none that kernels read. */
bool uv_learn_shape(uv_shape *shape, const char *line);

typedef int64_t uv_writer(const uv_field *field, const char *values, int64_t stride, int64_t count,
                          char *out, int64_t out_stride);

typedef struct {
    const char *name;

    /* Read up to `*lines` lines of `count` fields each, which only blanks or a comment may
       follow. Sets `*lines` to those read and returns the start of the next. `out` needs room
       for one value more than it is given. */
    const char *(*read_reals)(const uv_shape *shape, const char *p, int count, int64_t *lines,
                              double *out);

    /* The same for one line of unsigned integers, 2 to 16 bytes wide. NULL if it does not fit. */
    const char *(*read_ints)(int width, const char *p, int count, int64_t *out);

    /* How many of the next `most` records fit a pattern. */
    int (*count_fitting)(const uv_pattern *pattern, const char *p, int most);

    /* Convert fields that are known to fit. `out` needs room for a multiple of four. */
    void (*convert_ints)(int width, const char *p, const int32_t *ends, int count, int64_t *out);
    void (*convert_reals)(const uv_shape *shape, const char *p, const int32_t *ends, int count,
                          double *out);

    /* The first "-1" in [p, end) that a blank or a control byte follows; `end` if none. */
    const char *(*find_minus_one)(const char *p, const char *end);

    /* Format values until one is not common. Returns how many were done. */
    uv_writer *write_ints, *write_reals;

    /* How many leading values are known to survive a trip through so many digits. */
    int64_t (*count_short)(const double *values, int64_t count, int digits);
} uv_kernels;

const uv_kernels *uv_choose_kernels(bool vectors);

const char *uv_read_reals_avx2(const uv_shape *, const char *, int, int64_t *, double *);
const char *uv_read_ints_avx2(int, const char *, int, int64_t *);
const char *uv_find_minus_one_avx2(const char *, const char *);
int uv_count_fitting_avx2(const uv_pattern *, const char *, int);
void uv_convert_ints_avx2(int, const char *, const int32_t *, int, int64_t *);
void uv_convert_reals_avx2(const uv_shape *, const char *, const int32_t *, int, double *);
uv_writer uv_write_ints_avx2, uv_write_reals_avx2;
int64_t uv_count_short_avx2(const double *, int64_t, int);

#endif
