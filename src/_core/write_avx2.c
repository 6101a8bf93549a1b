/* The writing kernels with AVX2: four values at a time, of at most eight digits. */
#include <immintrin.h>

#include "decimal.h"
#include "kernels.h"

static inline __m256d all(double value) { return _mm256_set1_pd(value); }

/* Part `part` of the table entries for 10^powers, which hold whole numbers. */
static inline __m256d look_up(const int32_t powers[4], int part) {
    const double(*table)[4] = uv_power_brackets + UV_BRACKET_REACH;
    return _mm256_setr_pd(table[powers[0]][part], table[powers[1]][part], table[powers[2]][part],
                          table[powers[3]][part]);
}

/* Round four sizes to `count` digits: about *digits * 10^(*decade - count + 1). Declines values
   near a tie, and those whose exponent may need three digits. The scaled value is wrong by a few
   parts in 10^16, so below 10^8 its distance from a tie is known to within 10^-7. */
static inline bool round_four(__m256d size, int count, __m256d *digits, __m256d *decade) {
    const __m256d limit = all((double)uv_whole_powers[count]), one = all(1);
    __m256d zero = _mm256_cmp_pd(size, _mm256_setzero_pd(), _CMP_EQ_OQ);
    size = _mm256_blendv_pd(size, one, zero);
    __m256d usual = _mm256_and_pd(_mm256_cmp_pd(size, all(1e-98), _CMP_GT_OQ),
                                  _mm256_cmp_pd(size, all(1e98), _CMP_LT_OQ));
    if (_mm256_movemask_pd(usual) != 15) return false;
    __m256i biased = _mm256_srli_epi64(_mm256_castpd_si256(size), 52);
    __m256d binary = _mm256_sub_pd(_mm256_or_pd(_mm256_castsi256_pd(biased), all(0x1p52)),
                                   all(0x1p52 + 1023));
    __m256d guess = _mm256_floor_pd(_mm256_mul_pd(binary, all(0.30102999566398120)));
    int32_t powers[4];
    _mm_storeu_si128((__m128i *)powers, _mm256_cvtpd_epi32(_mm256_sub_pd(all(count - 1), guess)));
    __m256d scaled = _mm256_mul_pd(size, look_up(powers, 0));
    /* From limit - 0.5 on, the digits carry into the next decade. */
    __m256d past = _mm256_sub_pd(scaled, _mm256_sub_pd(limit, all(0.5)));
    __m256d next = _mm256_cmp_pd(past, _mm256_setzero_pd(), _CMP_GT_OQ);
    scaled = _mm256_blendv_pd(scaled, _mm256_mul_pd(scaled, all(0.1)), next);
    __m256d whole = _mm256_round_pd(scaled, _MM_FROUND_TO_NEAREST_INT | _MM_FROUND_NO_EXC);
    __m256d off = _mm256_andnot_pd(all(-0.0), _mm256_sub_pd(scaled, whole));
    __m256d doubt = _mm256_or_pd(_mm256_cmp_pd(off, all(0.5 - 1e-6), _CMP_GT_OQ),
                                 _mm256_cmp_pd(_mm256_andnot_pd(all(-0.0), past), all(1e-6), _CMP_LT_OQ));
    *digits = _mm256_andnot_pd(zero, whole);
    *decade = _mm256_add_pd(guess, _mm256_and_pd(next, one));
    return !_mm256_movemask_pd(doubt);
}

/* Whole numbers from 0 to 2^31, as 64-bit integers. */
static inline __m256i to_ints(__m256d whole) {
    return _mm256_castpd_si256(_mm256_xor_pd(_mm256_add_pd(whole, all(0x1p52)), all(0x1p52)));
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
    if (field->kind != UV_EXPONENT || field->scale < 0 || field->scale > 1 || count < 1 || count > 8)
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
    uint64_t first = (uint64_t)_mm_cvtsi128_si64(halves), last = (uint64_t)_mm_extract_epi64(halves, 1);
    memcpy(out, &first, 8);
    memcpy(out + width - 8, &last, 8);
}

int64_t uv_write_reals_avx2(const uv_field *field, const char *values, int64_t stride,
                            int64_t total, char *out, int64_t out_stride) {
    const int count = field->decimals + field->scale, width = field->width;
    uint8_t text_bytes[16], pick_bytes[16];
    if (!plan_field(field, count, text_bytes, pick_bytes)) return 0;
    const __m256i text = _mm256_broadcastsi128_si256(_mm_loadu_si128((__m128i *)text_bytes));
    const __m256i picks = _mm256_broadcastsi128_si256(_mm_loadu_si128((__m128i *)pick_bytes));
    const __m256d shift = all(1 - field->scale), zero = _mm256_setzero_pd();
    int64_t i = 0;
    for (; i + 4 <= total; i += 4, values += 4 * stride, out += 4 * out_stride) {
        __m256i bits = _mm256_setr_epi64x(
            (int64_t)uv_load8(values), (int64_t)uv_load8(values + stride),
            (int64_t)uv_load8(values + 2 * stride), (int64_t)uv_load8(values + 3 * stride));
        __m256d digits, decade, size = _mm256_andnot_pd(all(-0.0), _mm256_castsi256_pd(bits));
        if (!round_four(size, count, &digits, &decade)) break;
        decade = _mm256_and_pd(_mm256_add_pd(decade, shift), _mm256_cmp_pd(size, zero, _CMP_NEQ_OQ));
        __m256i minus = _mm256_cmpgt_epi64(_mm256_setzero_si256(), bits);
        __m256i small = _mm256_castpd_si256(_mm256_cmp_pd(decade, zero, _CMP_LT_OQ));
        __m256i rest = split_tens(to_ints(_mm256_andnot_pd(all(-0.0), decade)));
        rest = _mm256_or_si256(rest, _mm256_and_si256(minus, _mm256_set1_epi64x(('-' - ' ') << 16)));
        rest = _mm256_or_si256(rest, _mm256_and_si256(small, _mm256_set1_epi64x(('-' - '+') << 24)));
        __m256i spelt = eight_digits(to_ints(digits));
        __m256i even = _mm256_shuffle_epi8(_mm256_unpacklo_epi64(spelt, rest), picks);
        __m256i odd = _mm256_shuffle_epi8(_mm256_unpackhi_epi64(spelt, rest), picks);
        even = _mm256_add_epi8(even, text), odd = _mm256_add_epi8(odd, text);
        put(out, width, _mm256_castsi256_si128(even));
        put(out + out_stride, width, _mm256_castsi256_si128(odd));
        put(out + 2 * out_stride, width, _mm256_extracti128_si256(even, 1));
        put(out + 3 * out_stride, width, _mm256_extracti128_si256(odd, 1));
    }
    return i;
}

/* Round to digits, then convert back as read_avx2.c does. */
int64_t uv_count_short_avx2(const double *values, int64_t total, int count) {
    int64_t i = 0;
    for (; count <= 8 && i + 4 <= total; i += 4) {
        __m256d digits, decade, size = _mm256_andnot_pd(all(-0.0), _mm256_loadu_pd(values + i));
        if (!round_four(size, count, &digits, &decade)) break;
        int32_t powers[4];
        _mm_storeu_si128((__m128i *)powers, _mm256_cvtpd_epi32(_mm256_sub_pd(decade, all(count - 1))));
        __m256d head = look_up(powers, 0);
        __m256d over = _mm256_fmadd_pd(digits, head, _mm256_mul_pd(digits, look_up(powers, 2)));
        __m256d under = _mm256_fmadd_pd(digits, head, _mm256_mul_pd(digits, look_up(powers, 3)));
        if (_mm256_movemask_pd(_mm256_or_pd(_mm256_cmp_pd(over, size, _CMP_NEQ_UQ),
                                            _mm256_cmp_pd(under, size, _CMP_NEQ_UQ))))
            break;
    }
    return i;
}
