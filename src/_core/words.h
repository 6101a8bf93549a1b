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

typedef struct {
    const char *text;
    int64_t size;
    int columns;
    int threads;
    int64_t position; /* the start of a line; advanced as words are stored */
    uv_output words;
    uv_error error;
} uv_split_job;

/* Store the words that blanks, commas and "=" separate, up to `columns` or a "%" on each line.
   After UV_NO_ROOM it may be called again. */
void uv_split_words(uv_split_job *job);

/* Rows of words of a text. */
typedef struct {
    const char *text;
    int64_t size;
    const uv_word *words;
    int64_t rows, columns, stride; /* the stride, from row to row, is in words */
} uv_words;

/* Copy words in upper case into items of `width` bytes, cut or padded with NULs. Returns whether
   none was cut. */
bool uv_copy_words(const uv_words *words, int width, int threads, char *out);

/* Returns how many leading words are numbers. */
int64_t uv_words_to_reals(const uv_words *words, int threads, double *out);

/* Items of `width` bytes, padded with NULs, that hold the prefix and a number: "N12". Every one
   must fit. */
void uv_spell_names(const int64_t *numbers, int64_t count, char prefix, int width, char *out);

/* For each of `count` items of `width` bytes: the number that ends it (the 12 of "NO12"), or -1.
   Returns whether every item is `prefix` and then a number without leading zeros. */
bool uv_name_numbers(const char *names, int64_t count, int width, char prefix, int64_t *out);

#endif
