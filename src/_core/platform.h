/* All that differs between compilers and operating systems. */
#ifndef UV_PLATFORM_H
#define UV_PLATFORM_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#if defined(__BYTE_ORDER__) && __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__
#error "unvio's core packs digits into words in little-endian order"
#endif

#ifdef _MSC_VER
#include <intrin.h>
#endif

/* Times a byte, it gives a word of eight such bytes. */
#define UV_EACH_BYTE ((uint64_t)0x0101010101010101u)

/* A size that is tuned for speed. The fuzzer takes a small one, which its short inputs reach. */
#ifdef UV_FUZZING
#define UV_TUNED(usual, small) (small)
#else
#define UV_TUNED(usual, small) (usual)
#endif

/* The argument must not be zero. */
static inline int uv_leading_zeros(uint64_t x) {
#ifdef _MSC_VER
    unsigned long bit;
    _BitScanReverse64(&bit, x);
    return 63 - (int)bit;
#else
    return __builtin_clzll(x);
#endif
}

static inline int uv_trailing_zeros(uint64_t x) {
#ifdef _MSC_VER
    unsigned long bit;
    _BitScanForward64(&bit, x);
    return (int)bit;
#else
    return __builtin_ctzll(x);
#endif
}

/* The high half of a * b; the low half goes to *low. */
static inline uint64_t uv_multiply(uint64_t a, uint64_t b, uint64_t *low) {
    *low = a * b;
#ifdef _MSC_VER
    return __umulh(a, b);
#else
    __extension__ typedef unsigned __int128 wide;
    return (uint64_t)(((wide)a * b) >> 64);
#endif
}

static inline void uv_prefetch(const void *p) {
#ifdef _MSC_VER
    (void)p;
#else
    __builtin_prefetch(p);
#endif
}

static inline uint64_t uv_load8(const void *p) {
    uint64_t word;
    memcpy(&word, p, sizeof word);
    return word;
}

static inline void uv_store8(void *p, uint64_t word) { memcpy(p, &word, sizeof word); }

static inline double uv_from_bits(uint64_t bits) {
    double value;
    memcpy(&value, &bits, sizeof value);
    return value;
}

bool uv_cpu_has_avx2(void);

/* Positioned reads and writes. They return the bytes moved, or minus errno. */
int64_t uv_read_at(int fd, void *buffer, int64_t size, int64_t offset);
int64_t uv_write_at(int fd, const void *buffer, int64_t size, int64_t offset);

/* Hints, which a system may ignore: a part of a file is about to be written, so its room on the
   disk may be found at once; or it has been, and may start on its way there. */
void uv_reserve(int fd, int64_t offset, int64_t size);
void uv_write_back(int fd, int64_t offset, int64_t size);

/* Ask for large pages in fresh memory, which makes first touching it several times cheaper. */
void uv_prefer_huge_pages(void *memory, size_t size);

/* Ask the system to back fresh memory now, in one call and not one fault a page. */
void uv_populate(void *memory, size_t size);

/* Threads that share numbered tasks. A team lives for one call of uv_team_run. */
typedef struct uv_team uv_team;

/* Run `work` on up to `threads` threads, the caller's among them, and wait for them all. */
void uv_team_run(int threads, int64_t tasks, void (*work)(uv_team *, void *), void *job);

/* The next task that nobody has, or -1 when none is left. */
int64_t uv_team_claim(uv_team *team);

/* Enter a section that the tasks pass in their own order; every claimed task must leave it.
   Returns false if an earlier task has cancelled the rest. */
bool uv_team_enter(uv_team *team, int64_t task);
void uv_team_leave(uv_team *team, bool cancel);

/* Do the items [0, count) in parts of `per_part`, in any order. Returns false, and may leave
   others undone, if a part does. */
typedef bool uv_part(void *job, int64_t first, int64_t stop);
bool uv_in_parts(int threads, int64_t count, int64_t per_part, uv_part *do_part, void *job);

#endif
