#include "source.h"

#include <stdlib.h>

enum { REFILL = 16 << 10 };

bool uv_source_read(const uv_source *source, char *buffer, int64_t size, int64_t offset,
                    uv_error *error) {
    int64_t got = 0;
    if (!source->memory) {
        got = uv_read_at(source->fd, buffer, size, offset);
    } else if (offset >= 0 && size <= source->size - offset) {
        memcpy(buffer, source->memory + offset, (size_t)size);
        got = size;
    }
    if (got != size) *error = (uv_error){UV_IO_ERROR, offset, 0, 0, got < 0 ? -got : 0};
    return got == size;
}

bool uv_vector_grow(uv_vector *vector, size_t more) {
    size_t capacity = 2 * vector->used + more + 1024;
    char *data = realloc(vector->data, capacity);
    if (!data) return false;
    vector->data = data;
    vector->capacity = capacity;
    return true;
}

bool uv_vector_append(uv_vector *vector, const void *data, size_t size, uv_error *error) {
    void *room = uv_vector_room(vector, size);
    if (!room) {
        error->status = UV_NO_MEMORY;
        return false;
    }
    if (size) memcpy(room, data, size);
    vector->used += size;
    return true;
}

void uv_window_open(uv_window *window, const uv_source *source, int64_t end) {
    *window = (uv_window){.source = source, .end = end, .horizon = end, .appetite = REFILL};
}

void uv_window_seek(uv_window *window, int64_t offset, int64_t appetite) {
    if (window->first && offset >= window->offset && offset < window->reach) {
        window->next = window->first + (offset - window->offset);
        return;
    }
    window->first = window->next = window->last = NULL;
    window->offset = window->reach = offset;
    window->appetite = appetite;
}

/* How much of the text is whole lines. A CR in last place may be half of a CRLF. */
static int64_t whole_lines(const char *text, int64_t size) {
    if (text[size - 1] == '\r') size--;
    while (size > 0 && !uv_is_line_end(text[size - 1])) size--;
    return size;
}

bool uv_window_fill(uv_window *window, uv_error *error) {
    int64_t start = window->reach, left = window->end - start, size = window->appetite;
    if (left <= 0) return false;
    uv_window_seek(window, start, REFILL);
    for (;; size *= 2) {
        if (start > window->horizon) {
            *error = (uv_error){.status = UV_CUT_SHORT, .offset = start};
            return false;
        }
        if (size > UV_MAX_LINE) size = UV_MAX_LINE;
        if (size > left) size = left;
        char *text = uv_vector_room(&window->buffer, (size_t)size + 2 * UV_PADDING);
        if (!text) {
            error->status = UV_NO_MEMORY;
            return false;
        }
        memset(text, 0, UV_PADDING);
        text += UV_PADDING;
        if (!uv_source_read(window->source, text, size, start, error)) return false;
        int64_t kept = size == left ? size : whole_lines(text, size);
        if (kept > 0) {
            memset(text + kept, 0, UV_PADDING);
            window->reach = start + kept;
            if (!uv_is_line_end(text[kept - 1])) text[kept++] = '\n';
            window->first = window->next = text;
            window->last = text + kept;
            return true;
        }
        if (size == UV_MAX_LINE) {
            *error = (uv_error){.status = UV_LONG_LINE, .offset = start, .expected = UV_MAX_LINE};
            return false;
        }
    }
}
