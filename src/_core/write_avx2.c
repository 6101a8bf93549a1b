/* The writing kernels with AVX2: four values at a time, of at most eight digits. */
#include "avx2.h"

/* Values rounded to a count of digits: about digits * 10^(decade - count + 1). */
typedef struct {
    double values[BATCH], digits[BATCH], decades[BATCH];
    int64_t rows[BATCH];
} batch;

static inline __m256i gather(const char *values, int64_t stride) {
    if (stride == 8) return load32(values);
    __m256d even = _mm256_blend_pd(all(uv_from_bits(uv_load8(values))),
                                   all(uv_from_bits(uv_load8(values + 2 * stride))), 12);
    __m256d odd = _mm256_blend_pd(all(uv_from_bits(uv_load8(values + stride))),
                                  all(uv_from_bits(uv_load8(values + 3 * stride))), 12);
    return _mm256_castpd_si256(_mm256_blend_pd(even, odd, 10));
}

static inline __m256d size_of(__m256d values) { return _mm256_andnot_pd(all(-0.0), values); }

static inline __m256d nearest(__m256d size) {
    return _mm256_sub_pd(_mm256_add_pd(size, all(0x1p52)), all(0x1p52));
}

static inline __m256i rows_of(__m256d powers) {
    return to_ints(_mm256_fmadd_pd(powers, all(4), all(4 * UV_BRACKET_REACH)));
}

/* Take leading values, in fours, up to one whose exponent may need three digits. Each gets its
   decade, or the one below, and the row of the power that scales it to `count` digits. */
static inline int take_batch(const char *values, int64_t stride, int64_t total, int count,
                             batch *b) {
    const __m256d zero = _mm256_setzero_pd();
    int taken = 0;
    for (; taken < BATCH && taken + 4 <= total; taken += 4, values += 4 * stride) {
        __m256d own = _mm256_castsi256_pd(gather(values, stride)), size = size_of(own);
        size = _mm256_or_pd(size, _mm256_and_pd(_mm256_cmp_pd(size, zero, _CMP_EQ_OQ), all(1)));
        __m256d binary =
            _mm256_sub_pd(to_doubles(_mm256_srli_epi64(_mm256_castpd_si256(size), 52)), all(1023));
        if (_mm256_movemask_pd(_mm256_cmp_pd(size_of(binary), all(324), _CMP_GT_OQ))) break;
        __m256d guess = _mm256_floor_pd(_mm256_mul_pd(binary, all(0.30102999566398120)));
        _mm256_storeu_pd(b->values + taken, own);
        _mm256_storeu_pd(b->decades + taken, guess);
        store32(b->rows + taken, rows_of(_mm256_sub_pd(all(count - 1), guess)));
    }
    return taken;
}

/* Round leading values, up to one that is near a tie. The scaled value is wrong by a few parts in
   10^16, so below 10^8 its distance from a tie is known to within 10^-7. */
static inline int round_batch(const char *values, int64_t stride, int64_t total, int count,
                              batch *b) {
    const __m256d limit = all((double)uv_whole_powers[count] - 0.5);
    int taken = take_batch(values, stride, total, count, b), done = 0;
    for (; done < taken; done += 4) {
        __m256d rest, head = look_up(b->rows + done, &rest);
        __m256d scaled = _mm256_mul_pd(size_of(_mm256_loadu_pd(b->values + done)), head);
        /* From the limit on, the digits carry into the next decade. */
        __m256d next = _mm256_cmp_pd(scaled, limit, _CMP_GT_OQ),
                past = _mm256_sub_pd(scaled, limit);
        scaled = _mm256_blendv_pd(scaled, _mm256_mul_pd(scaled, all(0.1)), next);
        __m256d whole = nearest(scaled);
        __m256d tie =
            _mm256_cmp_pd(size_of(_mm256_sub_pd(scaled, whole)), all(0.5 - 1e-6), _CMP_GT_OQ);
        if (_mm256_movemask_pd(
                _mm256_or_pd(tie, _mm256_cmp_pd(size_of(past), all(1e-6), _CMP_LT_OQ))))
            break;
        _mm256_storeu_pd(b->digits + done, whole);
        _mm256_storeu_pd(b->decades + done, _mm256_add_pd(_mm256_loadu_pd(b->decades + done),
                                                          _mm256_and_pd(next, all(1))));
    }
    return done;
}

/* Each 16-bit number under 100 becomes its two digits. */
static inline __m256i split_tens(__m256i twos) {
    __m256i tens = _mm256_mulhi_epu16(twos, _mm256_set1_epi16(6554));
    __m256i units = _mm256_sub_epi16(twos, _mm256_mullo_epi16(tens, _mm256_set1_epi16(10)));
    return _mm256_or_si256(tens, _mm256_slli_epi16(units, 8));
}

/* uv_eight_digits, four times. */
static inline __m256i eight_digits(__m256i values) {
    __m256i high = _mm256_srli_epi64(_mm256_mul_epu32(values, _mm256_set1_epi64x(109951163)), 40);
    __m256i low = _mm256_sub_epi64(values, _mm256_mul_epu32(high, _mm256_set1_epi64x(10000)));
    __m256i fours = _mm256_or_si256(high, _mm256_slli_epi64(low, 32));
    __m256i hundreds = _mm256_srli_epi16(_mm256_mulhi_epu16(fours, _mm256_set1_epi32(5243)), 3);
    __m256i rest = _mm256_sub_epi16(fours, _mm256_mullo_epi16(hundreds, _mm256_set1_epi32(100)));
    return split_tens(_mm256_or_si256(hundreds, _mm256_slli_epi32(rest, 16)));
}

/* A value's parts: bytes 0-7 its digits, 8-9 its exponent's, and what turns a blank into a
   minus (10) and a plus into a minus (11). A field is its parts, shuffled, added to the text of
   zero. That text is kept as its first eight bytes and its last eight, which may overlap. */
static bool plan_field(const uv_field *field, int count, uint8_t text[16], uint8_t picks[16]) {
    int width = field->width, exponent_digits = field->exponent_digits ? field->exponent_digits : 2;
    int letter = width - exponent_digits - 2, point = letter - field->decimals - 1;
    if (field->kind != UV_EXPONENT || field->scale < 0 || field->scale > 1 || count < 1 ||
        count > 8)
        return false;
    if (width < 8 || width > 16 || point < 2 || exponent_digits < 2) return false;
    uint8_t zero[16], from[16];
    memset(zero, '0', 16);
    memset(zero, ' ', (size_t)point - 1);
    memset(from, 0x80, 16);
    zero[point] = '.', zero[letter] = (uint8_t)field->letter, zero[letter + 1] = '+';
    for (int i = 0; i < 16; i++)
        if (i > point && i < letter) from[i] = (uint8_t)(8 - letter + i);
    if (field->scale) from[point - 1] = (uint8_t)(8 - count);
    from[width - 2] = 8, from[width - 1] = 9, from[point - 2] = 10, from[letter + 1] = 11;
    memcpy(text, zero, 8), memcpy(text + 8, zero + width - 8, 8);
    memcpy(picks, from, 8), memcpy(picks + 8, from + width - 8, 8);
    return true;
}

static inline void put(char *out, int width, __m128i halves) {
    uint64_t first = (uint64_t)_mm_cvtsi128_si64(halves),
             last = (uint64_t)_mm_extract_epi64(halves, 1);
    memcpy(out, &first, 8);
    memcpy(out + width - 8, &last, 8);
}

int64_t uv_write_reals_avx2(const uv_field *field, const char *values, int64_t stride,
                            int64_t total, char *out, int64_t out_stride) {
    const int count = field->decimals + field->scale, width = field->width;
    uint8_t text_bytes[16], pick_bytes[16];
    if (!plan_field(field, count, text_bytes, pick_bytes)) return 0;
    const __m256i text = twice(text_bytes), picks = twice(pick_bytes);
    const __m256d shift = all(1 - field->scale), zero = _mm256_setzero_pd();
    int64_t done = 0;
    batch b;
    for (int rounded = BATCH; rounded == BATCH; done += rounded) {
        rounded = round_batch(values + done * stride, stride, total - done, count, &b);
        for (int i = 0; i < rounded; i += 4)
            store32(b.rows + i, eight_digits(to_ints(_mm256_loadu_pd(b.digits + i))));
        for (int i = 0; i < rounded; i += 4, out += 4 * out_stride) {
            __m256d own = _mm256_loadu_pd(b.values + i), decade = _mm256_loadu_pd(b.decades + i);
            decade =
                _mm256_and_pd(_mm256_add_pd(decade, shift), _mm256_cmp_pd(own, zero, _CMP_NEQ_OQ));
            __m256i minus = _mm256_cmpgt_epi64(_mm256_setzero_si256(), _mm256_castpd_si256(own));
            __m256i small = _mm256_castpd_si256(_mm256_cmp_pd(decade, zero, _CMP_LT_OQ));
            __m256i rest = split_tens(to_ints(size_of(decade))), spelt = load32(b.rows + i);
            rest = _mm256_or_si256(rest,
                                   _mm256_and_si256(minus, _mm256_set1_epi64x(('-' - ' ') << 16)));
            rest = _mm256_or_si256(rest,
                                   _mm256_and_si256(small, _mm256_set1_epi64x(('-' - '+') << 24)));
            __m256i even = _mm256_shuffle_epi8(_mm256_unpacklo_epi64(spelt, rest), picks);
            __m256i odd = _mm256_shuffle_epi8(_mm256_unpackhi_epi64(spelt, rest), picks);
            even = _mm256_add_epi8(even, text), odd = _mm256_add_epi8(odd, text);
            put(out, width, _mm256_castsi256_si128(even));
            put(out + out_stride, width, _mm256_castsi256_si128(odd));
            put(out + 2 * out_stride, width, _mm256_extracti128_si256(even, 1));
            put(out + 3 * out_stride, width, _mm256_extracti128_si256(odd, 1));
        }
    }
    return done;
}

int64_t uv_write_ints_avx2(const uv_field *field, const char *values, int64_t stride, int64_t total,
                           char *out, int64_t out_stride) {
    const int width = field->width;
    const uint64_t blanks = 0x2020202020202020u;
    const __m256i zero = _mm256_setzero_si256(), most = _mm256_set1_epi64x(99999999);
    if (width < 8 || width > 16 || field->flags) return 0;
    int64_t done = 0;
    for (; done + 4 <= total; done += 4, values += 4 * stride) {
        __m256i own = gather(values, stride);
        if (_mm256_movemask_pd(
                _mm256_castsi256_pd(_mm256_or_si256(own, _mm256_cmpgt_epi64(own, most)))))
            break;
        /* Subtracting one turns the zeros before the first digit, and only those, into 0xFF. */
        __m256i digits = eight_digits(own);
        __m256i marks = _mm256_or_si256(digits, _mm256_set1_epi64x((int64_t)1 << 56));
        __m256i leading = _mm256_cmpgt_epi8(zero, _mm256_add_epi64(marks, _mm256_set1_epi64x(-1)));
        __m256i base = _mm256_andnot_si256(_mm256_and_si256(leading, _mm256_set1_epi8(0x10)),
                                           _mm256_set1_epi8('0'));
        uint64_t words[4];
        store32(words, _mm256_or_si256(digits, base));
        for (int i = 0; i < 4; i++, out += out_stride) {
            memcpy(out, &blanks, 8);
            memcpy(out + width - 8, words + i, 8);
        }
    }
    return done;
}

/* A value is short if a number of `count` digits lies within half the gap to the next double. The
   gap is taken below the value, where it is never the wider, and with a margin for rounding. */
int64_t uv_count_short_avx2(const double *values, int64_t total, int count) {
    const __m256i exponent_bits = _mm256_set1_epi64x(0x7FF0000000000000),
                  one = _mm256_set1_epi64x(1);
    int64_t done = 0;
    batch b;
    for (int taken = BATCH; taken == BATCH && count <= 8; done += taken) {
        taken = take_batch((const char *)(values + done), 8, total - done, count, &b);
        for (int i = 0; i < taken; i += 4) {
            __m256d rest, head = look_up(b.rows + i, &rest),
                          size = size_of(_mm256_loadu_pd(b.values + i));
            __m256d scaled = _mm256_mul_pd(size, head);
            __m256d tens = _mm256_mul_pd(nearest(_mm256_mul_pd(scaled, all(0.1))), all(10));
            __m256d next = _mm256_cmp_pd(scaled, all((double)uv_whole_powers[count]), _CMP_GT_OQ);
            __m256d off =
                _mm256_fmsub_pd(size, head, _mm256_blendv_pd(nearest(scaled), tens, next));
            __m256i binade =
                _mm256_and_si256(_mm256_sub_epi64(_mm256_castpd_si256(size), one), exponent_bits);
            __m256d gap = _mm256_mul_pd(_mm256_castsi256_pd(binade),
                                        _mm256_mul_pd(head, all(0.49999 * 0x1p-52)));
            if (_mm256_movemask_pd(
                    _mm256_cmp_pd(size_of(_mm256_fmadd_pd(size, rest, off)), gap, _CMP_NLT_UQ)))
                return done + i;
        }
    }
    return done;
}
