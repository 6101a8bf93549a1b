/* Input: a file or a block of memory, seen through a bounded window of whole lines. */
#ifndef UV_SOURCE_H
#define UV_SOURCE_H

#include "platform.h"

enum {
    UV_MAX_LINE = 1 << 20,
    /* Readable bytes on both sides of a window, so that vector loads need no bounds checks. */
    UV_PADDING = 192,
};

typedef enum {
    UV_OK,
    UV_NO_MEMORY,
    UV_IO_ERROR, /* `found` is errno, or zero if the file is shorter than it was */
    UV_LONG_LINE,
    UV_NOT_A_NUMBER, /* `expected` is the uv_kind */
    UV_WRONG_COUNT,
    UV_CUT_SHORT,
    UV_ABSURD_COUNT,
    UV_NO_ROOM,  /* the caller's arrays are full; nothing is wrong with the input */
    UV_TOO_WIDE, /* writing: `offset` is the record and `column` the field */
} uv_status;

typedef struct {
    uv_status status;
    int64_t offset; /* of the line at fault */
    int64_t column, expected, found;
} uv_error;

typedef struct {
    const char *memory; /* NULL for a file */
    int fd;
    int64_t size;
} uv_source;

bool uv_source_read(const uv_source *source, char *buffer, int64_t size, int64_t offset,
                    uv_error *error);

/* Where in a buffer, which has UV_SKEW bytes to spare, to read what stands at this offset. Some
   processors copy five times more slowly to an address just past a multiple of 4 KiB away. */
enum { UV_SKEW = 64 };
static inline char *uv_in_step(char *buffer, int64_t offset) {
    return buffer + ((uintptr_t)offset - (uintptr_t)buffer) % UV_SKEW;
}

/* Read on several threads, into fresh memory. */
bool uv_source_read_all(const uv_source *source, char *buffer, int64_t size, int64_t offset,
                        int threads, uv_error *error);

/* One of the caller's arrays; counts are in rows. */
typedef struct {
    void *data;
    int64_t used, capacity;
    int64_t wanted; /* after UV_NO_ROOM, the least capacity that lets the work go on */
} uv_output;

static inline bool uv_has_room(uv_output *output, int64_t rows) {
    output->wanted = output->used + rows;
    return output->wanted <= output->capacity;
}

/* A growing array. */
typedef struct {
    char *data;
    size_t used, capacity; /* in bytes */
} uv_vector;

bool uv_vector_grow(uv_vector *vector, size_t more);

/* Where `more` bytes may be appended, or NULL if memory is short. */
static inline void *uv_vector_room(uv_vector *vector, size_t more) {
    if (vector->capacity - vector->used <= more && !uv_vector_grow(vector, more)) return NULL;
    return vector->data + vector->used;
}

bool uv_vector_append(uv_vector *vector, const void *data, size_t size, uv_error *error);

typedef struct {
    const uv_source *source;
    uv_vector buffer;
    const char *first, *next, *last; /* lines in hand are [first, last); all are terminated */
    int64_t offset, reach;           /* in the source, of `first` and `last` */
    int64_t end;                     /* nothing at or after this offset is seen */
    int64_t horizon;                 /* the window refuses to move past this offset */
    int64_t appetite, refill;        /* bytes that the next read asks for, and those after it */
} uv_window;

void uv_window_open(uv_window *window, const uv_source *source, int64_t end);
void uv_window_seek(uv_window *window, int64_t offset, int64_t appetite);
bool uv_window_fill(uv_window *window, uv_error *error);

static inline int64_t uv_window_tell(const uv_window *window) {
    return window->next == window->last ? window->reach
                                        : window->offset + (window->next - window->first);
}

/* Whether a line starts at `next`. False at the end, and on an error. */
static inline bool uv_window_has_line(uv_window *window, uv_error *error) {
    return window->next != window->last || uv_window_fill(window, error);
}

static inline bool uv_is_line_end(char c) { return c == '\n' || c == '\r'; }
static inline bool uv_is_blank(char c) { return c == ' ' || c == '\t'; }
static inline bool uv_is_digit(char c) { return (unsigned char)(c - '0') < 10; }

/* The first CR or LF at or after p, which must be in a window. */
static inline const char *uv_line_end(const char *p) {
    for (;; p++) {
        uint64_t word = uv_load8(p), low;
        /* The lowest flag marks the first byte under 14; flags above it may be false. */
        while (!(low = (word - 0x0E0E0E0E0E0E0E0Eu) & ~word & 0x8080808080808080u))
            word = uv_load8(p += 8);
        p += uv_trailing_zeros(low) / 8;
        if (uv_is_line_end(*p)) return p;
    }
}

static inline const char *uv_after_line_end(const char *p) {
    return p + 1 + (p[0] == '\r' && p[1] == '\n');
}

#endif
