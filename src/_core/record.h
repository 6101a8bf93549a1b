/* One record: lines of a fixed layout, then perhaps a tail whose length they give. */
#ifndef UV_RECORD_H
#define UV_RECORD_H

#include "kernels/kernels.h"
#include "source.h"

typedef enum {
    UV_RECORDS,
    UV_LIST,  /* a record is a line of any count of numbers; a head notes each new count */
    UV_LINES, /* the same with a head for every line; a line of text counts -1 */
} uv_mode;

/* Positions (`_at`) are among the integers of the fixed lines; -1 stands for none. */
typedef struct {
    int32_t kind, width, per_line;
    int32_t length, length_at;      /* a row holds length * head[length_at] numbers */
    int32_t rows_at;                /* there are head[rows_at] rows ... */
    int32_t single_at, single_code; /* ... or one, if head[single_at] is this code */
    int32_t extra_at, extra_count;  /* a line of so many numbers comes before the rows ... */
    uint64_t extra_codes;           /* ... if bit head[extra_at] of this is set */
} uv_tail;

typedef struct {
    uv_mode mode;
    const uv_field *fields;
    const uv_line *lines;
    int line_count, ints, reals;
    bool optional; /* the last field of the first line may be missing, and is `fill` then */
    int64_t fill;
    bool offsets; /* each head ends with the record's place in the source */
    uv_tail tail;
    const uv_kernels *kernels; /* NULL keeps to the tolerant path */
} uv_plan;

/* Columns of a head: a record's fixed integers, or a line's count and place. */
static inline int uv_head_size(const uv_plan *plan) {
    return plan->mode == UV_RECORDS ? plan->ints + plan->offsets : 2;
}

typedef struct {
    const uv_plan *plan;
    uv_window window;
    uv_vector heads, ints, reals; /* what has been read */
    uv_shape shape;
    uv_pattern *pattern; /* the caller frees it */
    bool irregular;      /* a line of this record left the fast path */
    int wait, patience;  /* records until a pattern is tried again, and after the next failure */
    int passed;          /* records whose pattern was not learnt, as too little followed them */
    int64_t last_count;  /* of the line before */
    int64_t records;
    uv_error error;
} uv_reader;

/* Read the records that start before `stop`. False on an error. */
bool uv_read_records(uv_reader *reader, int64_t stop);

/* Whether the record that was just read fits the pattern in hand. */
bool uv_knows_pattern(const uv_reader *reader, const char *text, int64_t length);

/* Take the pattern of the record that was just read, all of it by the fast path. */
bool uv_learn_pattern(uv_reader *reader, const char *text, int64_t length);

/* Read the records that fit the pattern and start within so many bytes. Returns how many. */
int64_t uv_read_run(uv_reader *reader, int64_t bytes);

#endif
