#include "words.h"

#include "tolerant.h"

static bool separates(char c) { return (uint8_t)c <= ' ' || c == ',' || c == '='; }

void uv_split_words(const char *text, int64_t size, int columns, uv_vector *words,
                    uv_error *error) {
    for (int64_t at = 0; at < size; at++) {
        int64_t stop = size - at < columns ? size : at + columns;
        uv_word *before = NULL;
        int flags = UV_OPENS_LINE;
        while (at < stop && !uv_is_line_end(text[at]) && text[at] != '%') {
            if (separates(text[at])) {
                if (text[at++] != '=') continue;
                flags |= UV_AFTER_EQUALS;
                if (before) before->flags |= UV_BEFORE_EQUALS;
                continue;
            }
            int64_t start = at;
            while (at < stop && !separates(text[at]) && text[at] != '%') at++;
            if (at < size && !separates(text[at]) && text[at] != '%') flags |= UV_CLIPPED;
            if (!(before = uv_vector_room(words, sizeof *before))) {
                error->status = UV_NO_MEMORY;
                return;
            }
            *before = (uv_word){start, (int32_t)(at - start), flags};
            words->used += sizeof *before;
            flags = 0;
        }
        while (at < size && !uv_is_line_end(text[at])) at++;
    }
}

void uv_copy_words(const char *text, const uv_word *words, int64_t count, int width, char *out) {
    for (const uv_word *word = words; word < words + count; word++)
        for (int i = 0; i < width; i++) {
            char c = i < word->length ? text[word->start + i] : 0;
            *out++ = c >= 'a' && c <= 'z' ? (char)(c - 'a' + 'A') : c;
        }
}

int64_t uv_words_to_reals(const char *text, const uv_word *words, int64_t count, double *out) {
    for (int64_t i = 0; i < count; i++) {
        const char *p = text + words[i].start, *end = p + words[i].length;
        if (uv_scan_real(p, end, 0, out + i) != end) return i;
    }
    return count;
}

bool uv_name_numbers(const char *names, int64_t count, int width, char prefix, int64_t *out) {
    bool plain = true;
    for (int64_t i = 0; i < count; i++, names += width) {
        const char *end = names + width;
        while (end > names && (uint8_t)end[-1] <= ' ') end--;
        const char *first = end;
        while (first > names && uv_is_digit(first[-1])) first--;
        if (end - first > 9 || !uv_scan_int(first, end, out + i)) out[i] = -1;
        plain = plain && out[i] >= 0 && first == names + 1 && *names == prefix &&
                (*first != '0' || end - first == 1);
    }
    return plain;
}
