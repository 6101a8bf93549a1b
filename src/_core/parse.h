/* Runs of records, on several threads, into the caller's arrays. */
#ifndef UV_PARSE_H
#define UV_PARSE_H

#include "record.h"

typedef struct {
    const uv_source *source;
    const uv_plan *plan;
    int64_t position; /* the start of a record; advanced as records are stored */
    int64_t end;
    int64_t chunk; /* bytes that a thread takes at a time */
    int threads;
    int64_t records;
    uv_output heads, ints, reals; /* of 8-byte numbers; heads stand a column after another */
    uv_error error;
} uv_parse_job;

/* Store the records that start before `stop`. After UV_NO_ROOM it may be called again. */
void uv_parse(uv_parse_job *job, int64_t stop);

typedef struct {
    int64_t start, end;
    int64_t reals; /* how many it gave */
} uv_range;

/* Store the records of one range or more, which lie between the job's position and its end.
   Threads take whole ranges. After an error, nothing is of use. */
void uv_parse_ranges(uv_parse_job *job, uv_range *ranges, int64_t count);

#endif
