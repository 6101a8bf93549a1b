/* The reading kernels with AVX2. A register holds two fields, one in each 128-bit lane. */
#include "avx2.h"
#include "source.h"

/* In each lane, 16 digits become two 32-bit numbers of eight, stored twice. */
static inline __m256i join_digits(__m256i digits, __m256i last_weights) {
    __m256i twos = _mm256_maddubs_epi16(digits, _mm256_set1_epi16(0x010A));
    __m256i fours = _mm256_madd_epi16(twos, _mm256_set1_epi32(0x00010064));
    return _mm256_madd_epi16(_mm256_packus_epi32(fours, fours), last_weights);
}

static inline const char *finish_line(const char *p) {
    if (*p == '\n') return p + 1;
    uint32_t marks;
    while (!(marks = ~flags(equal(load32(p), ' ')))) p += 32;
    p += uv_trailing_zeros(marks);
    if (*p == '%') p = uv_line_end(p);
    return uv_is_line_end(*p) ? uv_after_line_end(p) : NULL;
}

typedef struct {
    __m256i fold, base, span, other;
} rules;

/* Whether every byte fits. Digits come back as their values. */
static inline bool fits(const rules *r, __m256i text, __m256i *digits) {
    __m256i folded = _mm256_or_si256(text, r->fold);
    *digits = _mm256_sub_epi8(folded, r->base);
    __m256i within = _mm256_cmpeq_epi8(_mm256_min_epu8(*digits, r->span), *digits);
    return flags(_mm256_or_si256(within, _mm256_cmpeq_epi8(folded, r->other))) == UINT32_MAX;
}

/* Two values from their (digits, exponent) words, rounded as scale_four does. */
static inline __m128d convert_pair(__m256i numbers, int decimals) {
    const __m256i magic = _mm256_set1_epi64x(0x4330000000000000); /* 2^52 */
    uint64_t a = (uint64_t)_mm256_extract_epi64(numbers, 0);
    uint64_t b = (uint64_t)_mm256_extract_epi64(numbers, 2);
    int power_a = (int32_t)(a >> 32) - decimals, power_b = (int32_t)(b >> 32) - decimals;
    unsigned at_a = (unsigned)(power_a + UV_BRACKET_REACH);
    unsigned at_b = (unsigned)(power_b + UV_BRACKET_REACH);
    if (at_a <= 2 * UV_BRACKET_REACH && at_b <= 2 * UV_BRACKET_REACH) {
        const double *of_a = uv_power_brackets[at_a], *of_b = uv_power_brackets[at_b];
        __m256d head = _mm256_loadu2_m128d(of_b, of_a);
        __m256d rest = _mm256_loadu2_m128d(of_b + 2, of_a + 2);
        __m256d digits = _mm256_castsi256_pd(_mm256_blend_epi32(numbers, magic, 0xAA));
        digits = _mm256_sub_pd(digits, _mm256_castsi256_pd(magic));
        __m256d both = _mm256_fmadd_pd(digits, head, _mm256_mul_pd(digits, rest));
        if (!_mm256_movemask_pd(_mm256_cmp_pd(both, _mm256_permute_pd(both, 5), _CMP_NEQ_UQ)))
            return _mm256_castpd256_pd128(_mm256_permute4x64_pd(both, 8));
    }
    return _mm_setr_pd(uv_to_double((uint32_t)a, power_a), uv_to_double((uint32_t)b, power_b));
}

static const char *read_narrow(const uv_shape *shape, const char *p, int count, int64_t *lines,
                               double *out) {
    const rules r = {twice(shape->fold + 16), twice(shape->base + 16), twice(shape->span + 16),
                     twice(shape->other + 16)};
    const __m256i digit_picks = twice(shape->digit_picks), sign_picks = twice(shape->sign_picks);
    const __m256i weights = _mm256_set1_epi64x(0x0000000100012710); /* 10000 1, then 1 0 */
    const int width = shape->width, decimals = shape->decimals;
    int64_t done = 0;
    for (; done < *lines; done++, out += count) {
        const char *end = p + width;
        for (int i = 0; i < count; i += 2, end += 2 * width) {
            __m256i digits, text = pair(end, i + 1 < count ? end + width : end);
            if (!fits(&r, text, &digits)) goto stop;
            __m256i minus = _mm256_shuffle_epi8(equal(text, '-'), sign_picks);
            __m256i numbers = join_digits(_mm256_shuffle_epi8(digits, digit_picks), weights);
            __m256i negate = _mm256_shuffle_epi32(minus, 0x66); /* words: 0, exponent's sign */
            numbers = _mm256_sub_epi32(_mm256_xor_si256(numbers, negate), negate);
            __m256i signs = _mm256_permute4x64_epi64(_mm256_slli_epi64(minus, 63), 8);
            _mm_storeu_pd(out + i, _mm_or_pd(convert_pair(numbers, decimals),
                                             _mm_castsi128_pd(_mm256_castsi256_si128(signs))));
        }
        const char *next = finish_line(p + (ptrdiff_t)count * width);
        if (!next) break;
        p = next;
    }
stop:
    *lines = done;
    return p;
}

/* The last n of 16 bytes are ones at TAIL_MASK + n. */
static const uint8_t TAIL_MASK[32] = {0,   0,   0,   0,   0,   0,   0,   0,   0,   0,   0,
                                      0,   0,   0,   0,   0,   255, 255, 255, 255, 255, 255,
                                      255, 255, 255, 255, 255, 255, 255, 255, 255, 255};

/* Up to 32 bytes and 19 digits: one field a register, and an integer product to round it. */
static inline double convert_wide(const uv_shape *shape, const char *field) {
    const int width = shape->width, point = shape->point, decimals = shape->decimals;
    const int packed = decimals < 16 ? decimals : 16, exponent_at = width - shape->exponent_digits;
    __m256i last = _mm256_sub_epi8(twice(field + point + decimals - 15), _mm256_set1_epi8('0'));
    last = _mm256_and_si256(last, twice(TAIL_MASK + packed));
    uint64_t halves =
        (uint64_t)_mm256_extract_epi64(join_digits(last, _mm256_set1_epi32(0x00012710)), 0);
    uint64_t digits = point > shape->sign + 1 ? (uint64_t)(field[point - 1] - '0') : 0;
    for (int k = 1; k <= decimals - packed; k++)
        digits = digits * 10 + (uint64_t)(field[point + k] - '0');
    digits = digits * uv_whole_powers[packed] + (halves & UINT32_MAX) * 100000000u + (halves >> 32);
    int exponent = 0;
    for (int k = exponent_at; k < width; k++) exponent = exponent * 10 + (field[k] - '0');
    exponent *= ',' - field[exponent_at - 1]; /* the comma lies between + and - */
    double value = uv_to_double(digits, exponent - decimals);
    return uv_from_bits(uv_load8(&value) | (uint64_t)(field[shape->sign] == '-') << 63);
}

static const char *read_wide(const uv_shape *shape, const char *p, int count, int64_t *lines,
                             double *out) {
    const rules r = {load32(shape->fold), load32(shape->base), load32(shape->span),
                     load32(shape->other)};
    int64_t done = 0;
    for (; done < *lines; done++, out += count) {
        const char *field = p;
        for (int i = 0; i < count; i++, field += shape->width) {
            __m256i digits;
            if (!fits(&r, load32(field + shape->width - 32), &digits)) goto stop;
            out[i] = convert_wide(shape, field);
        }
        const char *next = finish_line(field);
        if (!next) break;
        p = next;
    }
stop:
    *lines = done;
    return p;
}

const char *uv_read_reals_avx2(const uv_shape *shape, const char *p, int count, int64_t *lines,
                               double *out) {
    return (shape->narrow ? read_narrow : read_wide)(shape, p, count, lines, out);
}

const char *uv_read_ints_avx2(int width, const char *p, int count, int64_t *out) {
    const __m256i mask = twice(TAIL_MASK + width), weights = _mm256_set1_epi32(0x00012710);
    const uint32_t inside = flags(mask), last = 0x80008000u;
    const char *end = p + width;
    for (int i = 0; i < count; i += 2, end += 2 * width) {
        __m256i text = pair(end, i + 1 < count ? end + width : end);
        __m256i digits = _mm256_sub_epi8(text, _mm256_set1_epi8('0'));
        __m256i numeric = _mm256_cmpeq_epi8(_mm256_min_epu8(digits, _mm256_set1_epi8(9)), digits);
        numeric = _mm256_and_si256(numeric, mask);
        /* A field is blanks and then digits: what ends it or follows a digit is a digit. */
        uint32_t is_digit = flags(numeric), must_be = (is_digit & ~last) << 1 | last;
        if (((inside & ~flags(equal(text, ' '))) | must_be) & ~is_digit) return NULL;
        __m256i halves = join_digits(_mm256_and_si256(digits, numeric), weights);
        __m256i values = _mm256_add_epi64(_mm256_mul_epu32(halves, _mm256_set1_epi64x(100000000)),
                                          _mm256_srli_epi64(halves, 32));
        _mm_storeu_si128((__m128i *)(out + i),
                         _mm256_castsi256_si128(_mm256_permute4x64_epi64(values, 8)));
    }
    return finish_line(p + (ptrdiff_t)count * width);
}

int uv_count_fitting_avx2(const uv_pattern *pattern, const char *p, int most) {
    const int length = pattern->length;
    int count = 0;
    for (; count < most; count++, p += length) {
        __m256i wrong = _mm256_setzero_si256();
        for (int at = 0; at < length; at += 32) {
            __m256i text = load32(p + at), rank = _mm256_sub_epi8(text, load32(pattern->base + at));
            __m256i other = _mm256_and_si256(load32(p + at - 1), load32(pattern->echo + at));
            other = _mm256_cmpeq_epi8(text, _mm256_or_si256(other, load32(pattern->other + at)));
            rank = _mm256_subs_epu8(rank, load32(pattern->span + at));
            wrong = _mm256_or_si256(wrong, _mm256_andnot_si256(other, rank));
        }
        if (!_mm256_testz_si256(wrong, wrong)) break;
    }
    return count;
}

/* Each four digits become a 32-bit number. */
static inline __m256i join_fours(__m256i digits) {
    __m256i twos = _mm256_maddubs_epi16(digits, _mm256_set1_epi16(0x010A));
    return _mm256_madd_epi16(twos, _mm256_set1_epi32(0x00010064));
}

/* In each 64 bits, the first half times `unit` plus the second. */
static inline __m256i join_halves(__m256i halves, int unit) {
    return _mm256_add_epi64(_mm256_mul_epu32(halves, _mm256_set1_epi64x(unit)),
                            _mm256_srli_epi64(halves, 32));
}

void uv_convert_ints_avx2(int width, const char *p, const int32_t *ends, int count, int64_t *out) {
    /* The low half of a blank is zero, and that of a digit is its value. */
    const __m256i mask = _mm256_and_si256(twice(TAIL_MASK + width), _mm256_set1_epi8(0x0F));
    for (int i = 0; i < count; i += 4) {
        __m256i even = join_fours(_mm256_and_si256(pair(p + ends[i], p + ends[i + 2]), mask));
        __m256i odd = join_fours(_mm256_and_si256(pair(p + ends[i + 1], p + ends[i + 3]), mask));
        __m256i eights =
            _mm256_madd_epi16(_mm256_packus_epi32(even, odd), _mm256_set1_epi32(0x00012710));
        store32(out + i, join_halves(eights, 100000000));
    }
}

static void convert_narrow(const uv_shape *shape, const char *p, const int32_t *ends, int count,
                           double *out) {
    const __m256i picks = twice(shape->run_picks), low = _mm256_set1_epi8(0x0F);
    const __m256i bias = _mm256_set1_epi64x(UV_BRACKET_REACH - shape->decimals);
    const __m256i last_row = _mm256_set1_epi64x(2 * UV_BRACKET_REACH);
    int64_t rows[BATCH], signs[BATCH];
    for (int i = 0; i < count; i += 4) {
        __m256i even = _mm256_shuffle_epi8(pair(p + ends[i], p + ends[i + 2]), picks);
        __m256i odd = _mm256_shuffle_epi8(pair(p + ends[i + 1], p + ends[i + 3]), picks);
        __m256i digits = join_fours(_mm256_and_si256(_mm256_unpacklo_epi64(even, odd), low));
        __m256i rest = _mm256_unpackhi_epi64(even, odd), minus = equal(rest, '-');
        __m256i negate = _mm256_srli_epi64(minus, 32);
        __m256i row = join_fours(_mm256_and_si256(rest, low));
        row = _mm256_add_epi16(_mm256_sub_epi16(_mm256_xor_si256(row, negate), negate), bias);
        row = _mm256_min_epu16(row, last_row); /* which also clears all but the low 16 bits */
        /* A power past the table makes the digits NaN, which is always in doubt. */
        digits = _mm256_or_si256(join_halves(digits, 10000), _mm256_cmpeq_epi64(row, last_row));
        _mm256_storeu_pd(out + i, to_doubles(digits));
        store32(rows + i, _mm256_slli_epi64(row, 2));
        store32(signs + i, minus);
    }
    for (int i = 0; i < count; i += 4) {
        __m256d values, sign = _mm256_and_pd(_mm256_castsi256_pd(load32(signs + i)), all(-0.0));
        int doubt = scale_four(_mm256_loadu_pd(out + i), rows + i, &values);
        _mm256_storeu_pd(out + i, _mm256_or_pd(values, sign));
        for (int k = i; doubt; k++, doubt >>= 1)
            if (doubt & 1) out[k] = convert_wide(shape, p + ends[k] - shape->width);
    }
}

void uv_convert_reals_avx2(const uv_shape *shape, const char *p, const int32_t *ends, int count,
                           double *out) {
    if (shape->narrow)
        for (int i = 0; i < count; i += BATCH)
            convert_narrow(shape, p, ends + i, count - i < BATCH ? count - i : BATCH, out + i);
    else
        for (int i = 0; i < count; i++) out[i] = convert_wide(shape, p + ends[i] - shape->width);
}

const char *uv_find_minus_one_avx2(const char *p, const char *end) {
    for (; p < end; p += 32) {
        __m256i third = load32(p + 2);
        __m256i ended = _mm256_cmpeq_epi8(_mm256_min_epu8(third, _mm256_set1_epi8(' ')), third);
        __m256i begun = _mm256_and_si256(equal(load32(p), '-'), equal(load32(p + 1), '1'));
        uint32_t marks = flags(_mm256_and_si256(begun, ended));
        if (marks) {
            p += uv_trailing_zeros(marks);
            break;
        }
    }
    return p < end ? p : end;
}
