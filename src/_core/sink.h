/* Output: memory or a file, filled by several threads. */
#ifndef UV_SINK_H
#define UV_SINK_H

#include "source.h"

typedef struct {
    char *memory; /* where the output starts; if NULL, it starts at `offset` in the file `fd` */
    int fd;
    int64_t offset;
    /* The file will replace another. So that a crash leaves one of the two, the system sends it to
       the disk before it renames it; that takes less time at the end if it starts early. Reserving
       room would hide the data from that safeguard, so only a new file has its room reserved. */
    bool replaces;
    int threads;
} uv_sink;

/* In the turn of a task, write its bytes at `at`, counted from the start of the output. */
uv_error uv_sink_write(const uv_sink *sink, const char *bytes, int64_t size, int64_t at);

/* After that turn, so that the others go on meanwhile. */
void uv_sink_pass_on(const uv_sink *sink, int64_t size, int64_t at);

/* Makes the records [first, first + count). Unless `fresh`, `out` holds as many earlier ones. */
typedef uv_error uv_filler(const void *job, int64_t first, int64_t count, char *out, bool fresh);

/* Write the records [first, stop), which have one length. */
uv_error uv_write_records(const uv_sink *sink, int64_t length, int64_t first, int64_t stop,
                          uv_filler *fill, const void *job);

#endif
