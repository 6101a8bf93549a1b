/* A libFuzzer target for the core. Beyond memory safety, it holds every fast path to the exact one:
   kernels and threads to the tolerant reader, that reader to strtod, and vector writing to scalar.

   The first byte of an input picks a grammar, the second a chunk size, and the rest is the text. */
#include <stdio.h>
#include <stdlib.h>

#include "decimal.h"
#include "format.h"
#include "lookup.h"
#include "parse.h"
#include "scan.h"
#include "tolerant.h"
#include "words.h"

#define REQUIRE(condition)                                                                         \
    ((condition) ? (void)0 : (fprintf(stderr, "line %d: %s\n", __LINE__, #condition), abort()))
#define COUNT(array) (sizeof(array) / sizeof *(array))
#define I(width, column) {UV_INTEGER, column, column, width, 0, 0, 0, 'I', 0}
#define E(width, decimals, column) {UV_EXPONENT, column, column, width, decimals, 0, 1, 'E', 0}
#define TAIL(kind, width, per_line, length, length_at, rows_at, single_at, extra_at)               \
    {kind,      width, per_line, length, length_at,        rows_at,                                \
     single_at, 2,     extra_at, 3,      1 << 11 | 1 << 21}
#define NO_TAIL TAIL(UV_EXPONENT, 13, 6, 0, -1, -1, -1, -1)

static const uv_field INTS[] = {I(10, 0), I(10, 10), I(10, 20), I(10, 30), I(10, 40), I(10, 50)};
static const uv_field NODES[] = {I(10, 0),     I(10, 10),     I(10, 20),    I(10, 30),
                                 E(25, 16, 0), E(25, 16, 25), E(25, 16, 50)};
static const uv_field PARTICLES[] = {I(8, 0), E(12, 5, 8), E(12, 5, 20), E(12, 5, 32)};
static const uv_line ONE[] = {{0, 1, 1, 0, 0}}, TWO[] = {{0, 2, 2, 0, 0}};
static const uv_line FOUR[] = {{0, 4, 4, 0, 0}, {4, 3, 0, 3, 0}}, SIX[] = {{0, 6, 6, 0, 0}};
static const uv_line MIXED[] = {{0, 4, 1, 3, 0}};

/* Datasets 2411, 2412, 55, 56 and 57, EnSight's particles, dataset 58's values, and groups. */
static const uv_plan PLANS[] = {
    {UV_RECORDS, NODES, FOUR, 2, 4, 3, .tail = NO_TAIL},
    {UV_RECORDS, INTS, SIX, 1, 6, 0, .tail = TAIL(UV_INTEGER, 10, 8, 1, 5, -1, -1, 1)},
    {UV_RECORDS, INTS, ONE, 1, 1, 0, .tail = TAIL(UV_EXPONENT, 13, 6, 6, -1, -1, -1, -1)},
    {UV_RECORDS, INTS, TWO, 1, 2, 0, true, 3, .tail = TAIL(UV_EXPONENT, 13, 6, 1, 1, -1, -1, -1)},
    {UV_RECORDS, INTS, FOUR, 1, 4, 0, .tail = TAIL(UV_EXPONENT, 13, 6, 1, 3, 2, 1, -1)},
    {UV_RECORDS, PARTICLES, MIXED, 1, 1, 3, .tail = NO_TAIL},
    {UV_LIST, .tail = NO_TAIL},
    {UV_LINES, .tail = TAIL(UV_INTEGER, 10, 8, 0, -1, -1, -1, -1)},
};

static uv_parse_job prepare(const uv_source *source, const uv_plan *plan, int64_t chunk,
                            int threads) {
    int64_t room = source->size + 8;
    uv_parse_job job = {source, plan, 0, source->size, chunk, threads};
    job.heads = (uv_output){calloc((size_t)room * 6, 8), 0, room, 0};
    job.ints = (uv_output){calloc((size_t)room, 8), 0, room, 0};
    job.reals = (uv_output){calloc((size_t)room, 8), 0, room, 0};
    return job;
}

static uv_parse_job parse(const uv_source *source, uv_plan plan, const uv_kernels *kernels,
                          int64_t chunk, int threads) {
    plan.kernels = kernels;
    uv_parse_job job = prepare(source, &plan, chunk, threads);
    uv_parse(&job, source->size);
    return job;
}

static bool same(const uv_output *a, const uv_output *b, int64_t numbers) {
    return a->used == b->used && !memcmp(a->data, b->data, 8 * (size_t)numbers);
}

static void release(uv_parse_job *job) {
    free(job->heads.data);
    free(job->ints.data);
    free(job->reals.data);
}

static void check_parsing(const uv_source *source, const uv_plan *plan, int chunk) {
    uv_parse_job exact = parse(source, *plan, NULL, 1 << 20, 1);
    REQUIRE(exact.error.status != UV_NO_ROOM);
    for (int way = 0; way < 3; way++) {
        bool split = way == 2;
        uv_parse_job fast = parse(source, *plan, uv_choose_kernels(way > 0),
                                  split ? 16 + chunk : 1 << 20, split && chunk % 8 == 0 ? 2 : 1);
        REQUIRE(fast.error.status == exact.error.status);
        if (exact.error.status == UV_OK) {
            REQUIRE(same(&fast.ints, &exact.ints, exact.ints.used));
            REQUIRE(same(&fast.reals, &exact.reals, exact.reals.used));
            REQUIRE(plan->mode == UV_LIST ||
                    same(&fast.heads, &exact.heads, 6 * exact.heads.capacity));
        } else {
            REQUIRE(fast.error.offset == exact.error.offset);
        }
        release(&fast);
    }
    if (plan->tail.kind != UV_INTEGER) {
        uv_range range = {0, source->size};
        uv_parse_job whole = prepare(source, plan, 1 << 20, 1);
        uv_parse_ranges(&whole, &range, 1);
        REQUIRE(whole.error.status == exact.error.status);
        REQUIRE(whole.error.status != UV_OK || same(&whole.reals, &exact.reals, exact.reals.used));
        release(&whole);
    }
    release(&exact);
}

static void check_scanning(const uv_source *source) {
    uv_vector found[2] = {{0}, {0}}, text = {0}, words = {0};
    uv_error error = {UV_OK};
    for (int vectors = 0; vectors < 2; vectors++)
        uv_find_delimiters(source, 0, source->size, 1, uv_choose_kernels(vectors), found + vectors,
                           &error);
    REQUIRE(found[0].used == found[1].used);
    REQUIRE(!found[0].used || !memcmp(found[0].data, found[1].data, found[0].used));
    int64_t position = 0;
    uv_take_lines(source, &position, &source->size, 1, 1, 2, 1, &text, &error);
    REQUIRE(position <= source->size &&
            uv_count_lines(source, 0, source->size, &error) <= source->size);

    uv_split_words(source->memory, source->size, 80, &words, &error);
    int64_t count = (int64_t)(words.used / sizeof(uv_word));
    char *names = malloc(8 * (size_t)count + 1), *numbers = malloc(8 * (size_t)count + 1);
    if (count) {
        uv_copy_words(source->memory, (uv_word *)words.data, count, 8, names);
        uv_name_numbers(names, count, 8, 'N', (int64_t *)numbers);
        uv_words_to_reals(source->memory, (uv_word *)words.data, count, (double *)numbers);
    }
    REQUIRE(error.status == UV_OK);
    void *blocks[] = {found[0].data, found[1].data, text.data, words.data, names, numbers};
    for (size_t i = 0; i < COUNT(blocks); i++) free(blocks[i]);
}

static void check_rounding(const char *text, size_t size) {
    char copy[1024], *stop;
    size_t length = 0;
    double ours;
    while (length < size && length + 1 < sizeof copy && text[length] &&
           strchr("0123456789.eE+-", text[length]))
        length++;
    memcpy(copy, text, length);
    copy[length] = 0;
    double theirs = strtod(copy, &stop);
    if (length && stop == copy + length &&
        uv_scan_real(text, text + length, 0, &ours) == text + length)
        REQUIRE(uv_load8(&ours) == uv_load8(&theirs));
}

static void check_writing(const char *bytes, int64_t count, int choice) {
    static const uv_field FIELDS[] = {
        E(13, 5, 0),
        E(13, 6, 0),
        E(25, 16, 0),
        E(21, 14, 0),
        I(10, 0),
        {UV_EXPONENT, 0, 0, 13, 5, 3, 1, 'E', 0},
        {UV_EXPONENT, 0, 0, 13, 5, 0, 0, 'D', 0},
        {UV_EXPONENT, 0, 0, 25, 17, 0, 0, 'E', 0},
        {UV_FIXED, 0, 0, 25, 4, 0, 0, 'F', 0},
        {UV_EXPONENT, 0, 0, 13, 5, 0, 1, 'E', UV_KEEP_LETTER},
    };
    const uv_field *field = FIELDS + choice % COUNT(FIELDS);
    char blank[32], out[2][32 * 16];
    uv_column column = {bytes, 8, 8};
    uv_error errors[2];
    memset(blank, ' ', sizeof blank);
    count = count < 16 ? count : 16;
    for (int vectors = 0; vectors < 2; vectors++) {
        uv_format_job job = {field,        &column, 1, blank, field->width,
                             out[vectors], -1,      0, 1,     uv_choose_kernels(vectors)};
        uv_format(&job, 0, count);
        errors[vectors] = job.error;
    }
    REQUIRE(errors[0].status == errors[1].status && errors[0].offset == errors[1].offset);
    double values[16];
    memcpy(values, bytes, 8 * (size_t)count);
    for (int i = 0; i < count && choice & 1; i++) { /* short values, and the doubles beside them */
        int64_t word = (int64_t)uv_load8(bytes + 8 * i);
        double near = uv_to_double((uint64_t)(word >> 16 & 0xFFFFF), (int8_t)word / 2);
        values[i] = uv_from_bits(uv_load8(&near) + ((word >> 8 & 0xFF) == '1'));
    }
    REQUIRE(uv_all_short(values, count, 6, 1, uv_choose_kernels(false)) ||
            !uv_all_short(values, count, 6, 1, uv_choose_kernels(true)));
    REQUIRE(errors[0].status != UV_OK || !memcmp(out[0], out[1], (size_t)(count * field->width)));
}

static void check_lookup(const char *bytes, int64_t count, int choice) {
    int64_t keys[32], rows[32], order = 0;
    uv_table table;
    count = count < 32 ? count : 32;
    for (int64_t i = 0; i < count; i++) keys[i] = (int64_t)uv_load8(bytes + 8 * i) >> choice % 64;
    REQUIRE(uv_table_build(&table, keys, count / 2));
    uv_lookup(&(uv_lookup_job){&table, keys, NULL, &order, count, 1, rows}, 1);
    for (int64_t i = 0; i < count; i++) {
        int64_t first = 0;
        while (first < count / 2 && keys[first] != keys[i]) first++;
        REQUIRE(first < count / 2 ? rows[i] >= 0 && keys[rows[i]] == keys[i] : rows[i] == -1);
    }
    uv_table_free(&table);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    if (size < 2) return 0;
    uv_source source = {(const char *)data + 2, -1, (int64_t)size - 2};
    check_parsing(&source, PLANS + data[0] % COUNT(PLANS), data[1]);
    check_scanning(&source);
    check_rounding(source.memory, size - 2);
    check_writing(source.memory, source.size / 8, data[1]);
    check_lookup(source.memory, source.size / 8, data[1]);
    return 0;
}
