/* Free-format text: words, and the numbers that they spell. */
#ifndef UV_WORDS_H
#define UV_WORDS_H

#include "source.h"

typedef struct {
    int64_t start;
    int32_t length;
    int32_t flags;
} uv_word;

enum {
    UV_OPENS_LINE = 1,
    UV_AFTER_EQUALS = 2,
    UV_BEFORE_EQUALS = 4,
    UV_CLIPPED = 8, /* it runs on past the last column */
};

/* Append the words that blanks, commas and "=" separate, up to `columns` or a "%" on each line. */
void uv_split_words(const char *text, int64_t size, int columns, uv_vector *words, uv_error *error);

/* Copy words in upper case into items of `width` bytes, cut or padded with NULs. */
void uv_copy_words(const char *text, const uv_word *words, int64_t count, int width, char *out);

/* Returns how many leading words are numbers. */
int64_t uv_words_to_reals(const char *text, const uv_word *words, int64_t count, double *out);

/* For each of `count` items of `width` bytes: the number that ends it (the 12 of "NO12"), or -1.
   Returns whether every item is `prefix` and then a number without leading zeros. */
bool uv_name_numbers(const char *names, int64_t count, int width, char prefix, int64_t *out);

#endif
