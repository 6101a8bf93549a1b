/* Records have one length, so each thread knows where its share goes. A share is filled a field
   at a time, over blank records that are laid once. */
#include "format.h"

#include <stdlib.h>

#include "decimal.h"

enum { SHARE = 256 << 10, TILE = 16 << 10, VALUES_A_TASK = 1 << 16 };

typedef struct {
    uv_format_job *job;
    int64_t first, stop, per_task;
} slab;

static bool format_text(const uv_field *field, const char *text, int64_t size, char *out) {
    while (size > 0 && !text[size - 1]) size--;
    if (size > field->width) return false;
    memcpy(out, text, (size_t)size);
    memset(out + size, ' ', (size_t)(field->width - size));
    return true;
}

/* Returns how many values fitted. */
static int64_t fill_field(const uv_format_job *job, int index, int64_t first, int64_t count,
                          char *records) {
    const uv_field *field = job->fields + index;
    const uv_column *column = job->columns + index;
    const char *values = column->data + first * column->stride;
    char *out = records + field->position;
    int64_t i = 0, stride = column->stride, length = job->length;
    if (field->kind == UV_TEXT) {
        while (i < count && format_text(field, values + i * stride, column->size, out + i * length))
            i++;
        return i;
    }
    bool whole = field->kind == UV_INTEGER;
    uv_writer *kernel = whole ? job->kernels->write_ints : job->kernels->write_reals;
    while (i < count) {
        if (kernel)
            i += kernel(field, values + i * stride, stride, count - i, out + i * length, length);
        /* What the kernel declined is among the next four. */
        for (int64_t stop = kernel && count - i > 4 ? i + 4 : count; i < stop; i++) {
            uint64_t bits = uv_load8(values + i * stride);
            if (!(whole ? uv_format_int(field, (int64_t)bits, out + i * length)
                        : uv_format_real(field, uv_from_bits(bits), out + i * length)))
                return i;
        }
    }
    return i;
}

/* Fields that are the same in every record are filled only in a `fresh` buffer. */
static uv_error fill_records(const uv_format_job *job, int64_t first, int64_t count, char *out,
                             bool fresh) {
    int64_t tile = TILE / job->length / 8 * 8 + 8;
    for (int64_t at = 0; at < count; at += tile) {
        int64_t size = count - at < tile ? count - at : tile;
        char *records = out + at * job->length;
        for (int64_t i = 0; fresh && i < size; i++)
            memcpy(records + i * job->length, job->blank, (size_t)job->length);
        for (int index = 0; index < job->field_count; index++) {
            if (!fresh && job->columns[index].stride == 0) continue;
            int64_t done = fill_field(job, index, first + at, size, records);
            if (done < size) return (uv_error){UV_TOO_WIDE, first + at + done, index, 0, 0};
        }
    }
    return (uv_error){.status = UV_OK};
}

static void work(uv_team *team, void *argument) {
    const slab *s = argument;
    uv_format_job *job = s->job;
    char *buffer = job->memory ? NULL : malloc((size_t)(s->per_task * job->length));
    bool fresh = true;
    for (int64_t task; (task = uv_team_claim(team)) >= 0; fresh = !buffer) {
        int64_t first = s->first + task * s->per_task;
        int64_t count = s->stop - first < s->per_task ? s->stop - first : s->per_task;
        char *out = job->memory ? job->memory + first * job->length : buffer;
        uv_error error = {.status = UV_NO_MEMORY};
        if (out) error = fill_records(job, first, count, out, fresh);
        /* Writing in turn keeps the file free of holes; the system serialises writes anyway. */
        if (uv_team_enter(team, task)) {
            int64_t size = count * job->length, written = size;
            if (buffer && error.status == UV_OK)
                written = uv_write_at(job->fd, buffer, size, job->offset + first * job->length);
            if (written != size)
                error = (uv_error){UV_IO_ERROR, 0, 0, 0, written < 0 ? -written : 0};
            job->error = error;
        }
        uv_team_leave(team, error.status != UV_OK);
    }
    free(buffer);
}

void uv_format(uv_format_job *job, int64_t first, int64_t stop) {
    slab s = {job, first, stop, SHARE / job->length / 4 * 4 + 4};
    if (s.per_task > stop - first) s.per_task = stop - first;
    if (stop > first) uv_team_run(job->threads, (stop - first - 1) / s.per_task + 1, work, &s);
}

typedef struct {
    const double *values;
    int64_t count;
    int digits;
    const uv_kernels *kernels;
    bool all;
} short_job;

static bool is_short(double value, int count) {
    uint64_t digits;
    int exponent;
    double size = value < 0 ? -value : value;
    if (!(size > 0) || uv_load8(&size) == 0x7FF0000000000000u) return true;
    return size >= 1e-99 && size < 1e100 && uv_round_quickly(size, count, &digits, &exponent) &&
           uv_to_double(digits, exponent) == size;
}

static void check_short(uv_team *team, void *argument) {
    short_job *job = argument;
    for (int64_t task; (task = uv_team_claim(team)) >= 0;) {
        int64_t i = task * VALUES_A_TASK;
        int64_t stop = job->count - i < VALUES_A_TASK ? job->count : i + VALUES_A_TASK;
        for (; i < stop; i++) {
            if (job->kernels->count_short)
                i += job->kernels->count_short(job->values + i, stop - i, job->digits);
            if (i == stop || !is_short(job->values[i], job->digits)) break;
        }
        if (uv_team_enter(team, task)) job->all = i == stop;
        uv_team_leave(team, i < stop);
    }
}

bool uv_all_short(const double *values, int64_t count, int digits, int threads,
                  const uv_kernels *kernels) {
    short_job job = {values, count, digits, kernels, true};
    uv_team_run(threads, (count + VALUES_A_TASK - 1) / VALUES_A_TASK, check_short, &job);
    return job.all;
}
