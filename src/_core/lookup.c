#include "lookup.h"

#include <stdlib.h>

/* A large table misses the cache, so each slot is asked for this many keys before its use. */
enum { KEYS_A_TASK = 1 << 15, AHEAD = 24 };

/* With one key in so many, the stretches take as much memory as a hash table. */
enum { SPARSEST = 128 };

static inline uint64_t home(const uv_table *table, int64_t key) {
    uint64_t mixed = (uint64_t)key * 0x9E3779B97F4A7C15u;
    return ((mixed ^ mixed >> 32) * 0xD6E8FEB86659FD93u) >> (64 - table->bits);
}

/* The slot that holds keys[i], or the free one where it would go. */
static inline uv_slot *probe(const uv_table *table, const int64_t *keys, int64_t i, int64_t count) {
    uint64_t at = home(table, keys[i]), mask = ((uint64_t)1 << table->bits) - 1;
    if (i + AHEAD < count) uv_prefetch(table->slots + home(table, keys[i + AHEAD]));
    while (table->slots[at].row && table->slots[at].key != keys[i]) at = (at + 1) & mask;
    return table->slots + at;
}

static inline uint32_t count_bits(uint32_t x) {
    x -= x >> 1 & 0x55555555u;
    x = (x & 0x33333333u) + (x >> 2 & 0x33333333u);
    return ((x + (x >> 4)) & 0x0F0F0F0Fu) * 0x01010101u >> 24;
}

static inline bool in_reach(const uv_table *table, int64_t key) {
    return key >= table->first && key <= table->last;
}

/* The rank of keys[i] among the table's, or -1. */
static inline int64_t rank(const uv_table *table, const int64_t *keys, int64_t i, int64_t count) {
    int64_t key = keys[i];
    if (i + AHEAD < count && in_reach(table, keys[i + AHEAD]))
        uv_prefetch(table->stretches + ((keys[i + AHEAD] - table->first) >> 5));
    if (!in_reach(table, key)) return -1;
    uv_stretch stretch = table->stretches[(key - table->first) >> 5];
    uint32_t bit = (uint32_t)1 << ((key - table->first) & 31);
    if (!(stretch.present & bit)) return -1;
    return stretch.before + count_bits(stretch.present & (bit - 1));
}

static bool build_ranks(uv_table *table, const int64_t *keys) {
    size_t size = (size_t)(table->last - table->first) / 32 + 1;
    table->stretches = calloc(size, sizeof *table->stretches);
    table->rows = malloc((size_t)table->count * sizeof *table->rows);
    if (!table->stretches || !table->rows) return false;
    for (int64_t row = 0; row < table->count; row++) {
        uint32_t *present = &table->stretches[(keys[row] - table->first) / 32].present;
        uint32_t bit = (uint32_t)1 << (keys[row] - table->first) % 32;
        if ((*present & bit) && table->repeated < 0) table->repeated = row;
        *present |= bit;
    }
    for (uv_stretch *next = table->stretches + 1; next < table->stretches + size; next++)
        next->before = next[-1].before + count_bits(next[-1].present);
    for (int64_t row = 0; row < table->count; row++)
        table->rows[rank(table, keys, row, table->count)] = (uint32_t)row;
    return true;
}

void uv_table_free(uv_table *table) {
    free(table->stretches);
    free(table->rows);
    free(table->slots);
}

bool uv_table_build(uv_table *table, const int64_t *keys, int64_t count) {
    *table = (uv_table){.count = count, .first = count ? keys[0] : 0, .bits = 4, .repeated = -1};
    int64_t row = 0;
    while (row < count && (uint64_t)keys[row] - (uint64_t)table->first == (uint64_t)row) row++;
    if (row == count) return true;
    for (row = 0, table->last = table->first; row < count; row++) {
        if (keys[row] < table->first) table->first = keys[row];
        if (keys[row] > table->last) table->last = keys[row];
    }
    if (((uint64_t)table->last - (uint64_t)table->first) / SPARSEST < (uint64_t)count &&
        count < UINT32_MAX)
        return build_ranks(table, keys);
    while ((int64_t)1 << table->bits < 2 * count) table->bits++;
    size_t size = (size_t)1 << table->bits;
    if (!(table->slots = calloc(size, sizeof(uv_slot)))) return false;
    uv_populate(table->slots, size * sizeof(uv_slot));
    for (row = 0; row < count; row++) {
        uv_slot *slot = probe(table, keys, row, count);
        if (!slot->row) *slot = (uv_slot){keys[row], row + 1};
        else if (table->repeated < 0) table->repeated = row;
    }
    return true;
}

/* Turn keys into rows. The result is negative if one is missing. */
static int64_t find(const uv_table table, int64_t *keys, int64_t count) {
    int64_t signs = 0;
    for (int64_t i = 0; table.slots && i < count; i++)
        signs |= keys[i] = probe(&table, keys, i, count)->row - 1;
    for (int64_t i = 0; table.stretches && i < count; i++)
        signs |= keys[i] = rank(&table, keys, i, count);
    for (int64_t i = 0; table.stretches && i < count; i++) {
        if (i + AHEAD < count && keys[i + AHEAD] >= 0) uv_prefetch(table.rows + keys[i + AHEAD]);
        if (keys[i] >= 0) keys[i] = table.rows[keys[i]];
    }
    for (int64_t i = 0; !table.slots && !table.stretches && i < count; i++) {
        uint64_t row = (uint64_t)keys[i] - (uint64_t)table.first;
        signs |= keys[i] = row < (uint64_t)table.count ? (int64_t)row : -1;
    }
    return signs;
}

static void work(uv_team *team, void *argument) {
    uv_lookup_job *job = argument;
    const int64_t width = job->width, per_task = KEYS_A_TASK / width + 1, *order = job->order;
    for (int64_t task; (task = uv_team_claim(team)) >= 0;) {
        int64_t first = task * per_task;
        int64_t stop = job->count - first < per_task ? job->count : first + per_task;
        for (int64_t i = first; i < stop && job->out != job->keys; i++) {
            const int64_t *keys = job->keys + (job->starts ? job->starts[i] : i * width);
            int64_t *out = job->out + i * width;
            for (int64_t j = 0; j < width; j++) out[j] = keys[order[j]];
        }
        int64_t signs = find(*job->table, job->out + first * width, (stop - first) * width);
        uv_team_enter(team, task);
        job->missing |= signs < 0;
        uv_team_leave(team, false);
    }
}

void uv_lookup(uv_lookup_job *job, int threads) {
    int64_t per_task = KEYS_A_TASK / job->width + 1;
    uv_team_run(threads, (job->count + per_task - 1) / per_task, work, job);
}
