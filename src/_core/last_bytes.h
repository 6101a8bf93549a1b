/* The last bytes of numbers, in lines of base 64. With six digits of a real, they give every bit.
 */
#ifndef UV_LAST_BYTES_H
#define UV_LAST_BYTES_H

#include "sink.h"

enum {
    UV_BYTES_A_LINE = 60,
    UV_LETTERS_A_LINE = 80,
    /* Six digits are within 2^36 units of a double's last place, so five bytes tell which it is. */
    UV_REAL_BYTES = 5,
};

/* Write the whole lines [first, stop) of the last `size` bytes, UV_REAL_BYTES or 8, of values. */
uv_error uv_write_last_bytes(const uint64_t *values, int size, const uv_sink *sink, int64_t first,
                             int64_t stop);

/* Decode whole lines, each `line_size` bytes with its end. False unless they are just that. */
bool uv_read_base64(const uv_source *source, int64_t offset, int64_t lines, int line_size,
                    int threads, uint8_t *out);

/* For each real that is shown, the nearest that ends with its UV_REAL_BYTES bytes. False if one
   does not round to what is shown. `bytes` must be readable for three bytes more. */
bool uv_with_last_bytes(const double *shown, const uint8_t *bytes, int64_t count, int threads,
                        double *out);

#endif
