/* Finding things in a source without parsing it: delimiters, lines and line numbers. */
#ifndef UV_SCAN_H
#define UV_SCAN_H

#include "kernels/kernels.h"
#include "source.h"

enum { UV_NOTHING_FOLLOWS = -2, UV_TEXT_FOLLOWS = -1 };

/* A line that holds "-1" alone, within column 9, and the first line after it that is not blank. */
typedef struct {
    int64_t start, after;
    int64_t heading, body; /* that line's start, and the start of the one after it */
    int64_t number;        /* what it starts with, or one of the codes above */
    int64_t suffixed;      /* whether a "b" follows the number */
} uv_delimiter;

/* Append a uv_delimiter for each whose "-1" starts in [start, stop). */
void uv_find_delimiters(const uv_source *source, int64_t start, int64_t stop, int threads,
                        const uv_kernels *kernels, uv_vector *found, uv_error *error);

/* From each of the ranges, pass `skip` lines and append the `take` next to `text`, each ended by
   LF, then pass `then` more. `positions` advance; that of a range that ends early becomes -1. */
void uv_take_lines(const uv_source *source, int64_t *positions, const int64_t *ends, int64_t count,
                   int skip, int take, int then, uv_vector *text, uv_error *error);

/* The line ends in [start, stop). */
int64_t uv_count_lines(const uv_source *source, int64_t start, int64_t stop, uv_error *error);

#endif
