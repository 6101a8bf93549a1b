/* The inner loops, in a folder for each kind of processor. All give the same bits.

   A kernel does the common case and nothing else: whatever it declines goes to the tolerant
   path (reading) or to format_field.c (writing), which define the right answer. */
#ifndef UV_KERNELS_H
#define UV_KERNELS_H

#include "layout.h"
#include "pattern.h"
#include "shape.h"
#include "source.h"

typedef struct {
    /* Read up to `*lines` lines of `count` fields each, which only blanks or a comment may
       follow. Sets `*lines` to those read and returns the start of the next. `out` needs room
       for one value more than it is given. */
    const char *(*reals)(const uv_shape *shape, const char *p, int count, int64_t *lines,
                         double *out);

    /* The same for one line of unsigned integers, 2 to 16 bytes wide. NULL if it does not fit. */
    const char *(*ints)(int width, const char *p, int count, int64_t *out);

    /* How many of the next `most` records fit a pattern. */
    int (*count_fitting)(const uv_pattern *pattern, const char *p, int most);

    /* Convert fields that are known to fit. `out` needs room for a multiple of four. */
    void (*convert_ints)(int width, const char *p, const int32_t *ends, int count, int64_t *out);
    void (*convert_reals)(const uv_shape *shape, const char *p, const int32_t *ends, int count,
                          double *out);

    /* The first "-1" in [p, end) that a blank or a control byte follows; `end` if none. */
    const char *(*find_minus_one)(const char *p, const char *end);
} uv_readers;

/* Format values until one is not common. Returns how many were done. */
typedef int64_t uv_writer(const uv_field *field, const char *values, int64_t stride, int64_t count,
                          char *out, int64_t out_stride);

typedef struct {
    uv_writer *ints, *reals;

    /* How many leading values are known to survive a trip through so many digits. */
    int64_t (*count_short)(const double *values, int64_t count, int digits);
} uv_writers;

typedef struct {
    const char *name;
    const uv_readers *read;
    const uv_writers *write;
} uv_kernels;

/* The best that this processor has or, without `vectors`, the portable ones. */
const uv_kernels *uv_choose_kernels(bool vectors);

extern const uv_readers uv_portable_readers, uv_avx2_readers, uv_neon_readers;
extern const uv_writers uv_portable_writers, uv_avx2_writers, uv_neon_writers;

/* The next line, if only blanks or a comment are left of this one. */
static inline const char *uv_finish_line(const char *p) {
    while (*p == ' ') p++;
    if (*p == '%') p = uv_line_end(p);
    return uv_is_line_end(*p) ? uv_after_line_end(p) : NULL;
}

/* Sixteen bytes, of which the last `count` are all ones and the others zero. */
static inline const uint8_t *uv_tail_mask(int count) {
    static const uint8_t masks[32] = {0,   0,   0,   0,   0,   0,   0,   0,   0,   0,   0,
                                      0,   0,   0,   0,   0,   255, 255, 255, 255, 255, 255,
                                      255, 255, 255, 255, 255, 255, 255, 255, 255, 255};
    return masks + count;
}

#endif
