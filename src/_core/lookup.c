#include "lookup.h"

#include <stdlib.h>

enum { KEYS_A_TASK = 1 << 16 };

/* The slot that holds a key, or the free one where it would go. */
static inline uv_slot *probe(const uv_table *table, int64_t key) {
    uint64_t mixed = (uint64_t)key * 0x9E3779B97F4A7C15u, mask = ((uint64_t)1 << table->bits) - 1;
    uint64_t at = ((mixed ^ mixed >> 32) * 0xD6E8FEB86659FD93u) >> (64 - table->bits);
    while (table->slots[at].row && table->slots[at].key != key) at = (at + 1) & mask;
    return table->slots + at;
}

bool uv_table_build(uv_table *table, const int64_t *keys, int64_t count) {
    *table = (uv_table){.count = count, .first = count ? keys[0] : 0, .bits = 4, .repeated = -1};
    int64_t row = 0;
    while (row < count && (uint64_t)keys[row] - (uint64_t)table->first == (uint64_t)row) row++;
    if (row == count) return true;
    while ((int64_t)1 << table->bits < 2 * count) table->bits++;
    size_t size = (size_t)1 << table->bits;
    if (!(table->slots = calloc(size, sizeof(uv_slot)))) return false;
    uv_populate(table->slots, size * sizeof(uv_slot));
    for (row = 0; row < count; row++) {
        uv_slot *slot = probe(table, keys[row]);
        if (!slot->row) *slot = (uv_slot){keys[row], row + 1};
        else if (table->repeated < 0) table->repeated = row;
    }
    return true;
}

static inline int64_t find(const uv_table *table, int64_t key) {
    if (table->slots) return probe(table, key)->row - 1;
    uint64_t row = (uint64_t)key - (uint64_t)table->first;
    return row < (uint64_t)table->count ? (int64_t)row : -1;
}

static void work(uv_team *team, void *argument) {
    uv_lookup_job *job = argument;
    const uv_table table = *job->table;
    const int64_t width = job->width, per_task = KEYS_A_TASK / width + 1, *order = job->order;
    for (int64_t task; (task = uv_team_claim(team)) >= 0;) {
        int64_t first = task * per_task, signs = 0;
        int64_t stop = job->count - first < per_task ? job->count : first + per_task;
        for (int64_t i = first; i < stop; i++) {
            const int64_t *keys = job->keys + (job->starts ? job->starts[i] : i * width);
            int64_t *out = job->out + i * width;
            for (int64_t j = 0; j < width; j++) signs |= out[j] = find(&table, keys[order[j]]);
        }
        uv_team_enter(team, task);
        job->missing |= signs < 0;
        uv_team_leave(team, false);
    }
}

void uv_lookup(uv_lookup_job *job, int threads) {
    int64_t per_task = KEYS_A_TASK / job->width + 1;
    uv_team_run(threads, (job->count + per_task - 1) / per_task, work, job);
}
