/* Field shapes, the portable kernels, and the choice between these and AVX2. */
#include "kernels.h"

#include "decimal.h"
#include "source.h"

static const char *skip_digits(const char *p) {
    while (uv_is_digit(*p)) p++;
    return p;
}

static void allow(uv_shape *shape, int column, char base, int span, char other) {
    int at = 32 - shape->width + column;
    shape->base[at] = (uint8_t)base;
    shape->span[at] = (uint8_t)span;
    shape->other[at] = (uint8_t)other;
}

/* Shuffles that bring the mantissa to bytes 0-7 and the exponent to bytes 8-11, and the two
   signs to the two first 32-bit words or, in a run, to bytes 12-13 (the exponent's) and 14-15. */
static void learn_picks(uv_shape *shape) {
    int left = 16 - shape->width, to = 8;
    memset(shape->digit_picks, 0x80, 16);
    memset(shape->sign_picks, 0x80, 16);
    for (int column = shape->point + shape->decimals; column > shape->sign; column--)
        if (column != shape->point) shape->digit_picks[--to] = (uint8_t)(left + column);
    for (int i = 1; i <= shape->exponent_digits; i++)
        shape->digit_picks[12 - i] = (uint8_t)(16 - i);
    memset(shape->sign_picks, left + shape->sign, 4);
    memset(shape->sign_picks + 4, 15 - shape->exponent_digits, 4);
    memcpy(shape->run_picks, shape->digit_picks, 12);
    memset(shape->run_picks + 12, shape->sign_picks[4], 2);
    memset(shape->run_picks + 14, shape->sign_picks[0], 2);
}

bool uv_learn_shape(uv_shape *shape, const char *line) {
    const char *first = line;
    while (*first == ' ') first++;
    if (*first == '-') first++;
    const char *point = first + uv_is_digit(*first);
    if (first == line || (*point != '.' && *point != ',')) return false;
    const char *letter = skip_digits(point + 1);
    if ((*letter | 0x20) != 'e' && (*letter | 0x20) != 'd') return false;
    if (letter[1] != '+' && letter[1] != '-') return false;
    const char *end = skip_digits(letter + 2);
    ptrdiff_t digits = letter - first - 1, exponent_digits = end - letter - 2;
    if (end - line > 32 || letter == point + 1 || digits > 19) return false;
    if (exponent_digits < 1 || exponent_digits > 3) return false;

    shape->width = (int)(end - line);
    shape->sign = (int)(first - line) - 1;
    shape->point = (int)(point - line);
    shape->decimals = (int)(letter - point) - 1;
    shape->exponent_digits = (int)exponent_digits;
    shape->narrow = shape->width <= 16 && digits <= 8;
    memset(shape->fold, 0, 32);
    memset(shape->base, 0, 32);
    memset(shape->other, 0, 32);
    memset(shape->span, 0xFF, 32);
    for (int column = 0; column < shape->width; column++) {
        if (column < shape->sign) allow(shape, column, ' ', 0, ' ');
        else allow(shape, column, '0', 9, '0');
    }
    allow(shape, shape->sign, ' ', 0, '-');
    allow(shape, shape->point, '.', 0, ',');
    allow(shape, (int)(letter - line), 'd', 1, 'd');
    allow(shape, (int)(letter - line) + 1, '+', 0, '-');
    shape->fold[32 - (end - letter)] = 0x20;
    if (shape->narrow) learn_picks(shape);
    return true;
}

/* The next line, if only blanks or a comment are left of this one. */
static const char *finish_line(const char *p) {
    while (*p == ' ') p++;
    if (*p == '%') p = uv_line_end(p);
    return uv_is_line_end(*p) ? uv_after_line_end(p) : NULL;
}

/* The number that `count` digits spell, eight at a time. A blank counts as zero. */
static inline uint64_t digits_before(const char *end, int count) {
    uint64_t value = 0;
    for (int left = (count + 7) / 8 * 8; left > 0; left -= 8) {
        uint64_t word = uv_load8(end - left) & 0x0F0F0F0F0F0F0F0Fu
                                                   << (left > count ? 8 * (left - count) : 0);
        word = (word * (10 << 8 | 1) >> 8) & 0x00FF00FF00FF00FFu;
        word = (word * (100 << 16 | 1) >> 16) & 0x0000FFFF0000FFFFu;
        value = value * 100000000u + (word * ((uint64_t)10000 << 32 | 1) >> 32);
    }
    return value;
}

static inline double convert_real(const uv_shape *shape, const char *p) {
    int width = shape->width, decimals = shape->decimals, exponent = 0;
    uint64_t digits = (uint64_t)(shape->point > shape->sign + 1 ? p[shape->point - 1] - '0' : 0);
    digits = digits * uv_whole_powers[decimals] +
             digits_before(p + shape->point + 1 + decimals, decimals);
    for (int i = width - shape->exponent_digits; i < width; i++)
        exponent = exponent * 10 + (p[i] - '0');
    exponent *= ',' - p[width - shape->exponent_digits - 1]; /* the comma lies between + and - */
    double value = uv_to_double(digits, exponent - decimals);
    return uv_from_bits(uv_load8(&value) | (uint64_t)(p[shape->sign] == '-') << 63);
}

static bool read_real(const uv_shape *shape, const char *p, double *out) {
    bool fits = true;
    for (int i = 0, at = 32 - shape->width; i < shape->width; i++, at++) {
        uint8_t c = (uint8_t)p[i] | shape->fold[at];
        fits &= ((uint8_t)(c - shape->base[at]) <= shape->span[at]) | (c == shape->other[at]);
    }
    if (fits) *out = convert_real(shape, p);
    return fits;
}

static const char *read_reals(const uv_shape *shape, const char *p, int count, int64_t *lines,
                              double *out) {
    int64_t done = 0;
    for (; done < *lines; done++, out += count) {
        const char *next = p;
        int i = 0;
        for (; i < count && read_real(shape, next, out + i); i++) next += shape->width;
        if (i < count || !(next = finish_line(next))) break;
        p = next;
    }
    *lines = done;
    return p;
}

static const char *read_ints(int width, const char *p, int count, int64_t *out) {
    for (int i = 0; i < count; i++) {
        const char *end = p + width;
        int64_t value = 0;
        while (p < end - 1 && *p == ' ') p++;
        for (; p < end; p++) {
            if (!uv_is_digit(*p)) return NULL;
            value = value * 10 + (*p - '0');
        }
        out[i] = value;
    }
    return finish_line(p);
}

static int count_fitting(const uv_pattern *pattern, const char *p, int most) {
    const uint8_t *text = (const uint8_t *)p;
    int count = 0;
    for (; count < most; count++, text += pattern->length) {
        uint8_t wrong = 0;
        for (int i = 0; i < pattern->length; i++)
            wrong |= ((uint8_t)(text[i] - pattern->base[i]) > pattern->span[i]) &
                     (text[i] != (pattern->other[i] | (text[i - 1] & pattern->echo[i])));
        if (wrong) break;
    }
    return count;
}

static void convert_ints(int width, const char *p, const int32_t *ends, int count, int64_t *out) {
    for (int i = 0; i < count; i++) out[i] = (int64_t)digits_before(p + ends[i], width);
}

static void convert_reals(const uv_shape *shape, const char *p, const int32_t *ends, int count,
                          double *out) {
    for (int i = 0; i < count; i++) out[i] = convert_real(shape, p + ends[i] - shape->width);
}

static const char *find_minus_one(const char *p, const char *end) {
    const uint64_t each = 0x0101010101010101u;
    for (; p < end; p += 8) {
        /* A zero byte marks "-1" before a byte that 0x5F does not carry past 0x7F. */
        uint64_t third = uv_load8(p + 2) & each * 0x7F;
        uint64_t misses = (uv_load8(p) ^ each * '-') | (uv_load8(p + 1) ^ each * '1') |
                          ((third + each * 0x5F) & each * 0x80);
        if (!((misses - each) & ~misses & each * 0x80)) continue;
        for (int i = 0; i < 8 && p + i < end; i++)
            if (p[i] == '-' && p[i + 1] == '1' && (uint8_t)p[i + 2] <= ' ') return p + i;
    }
    return end;
}

const uv_kernels *uv_choose_kernels(bool vectors) {
    /* Writing has no portable kernels: format_field.c does it all. */
    static const uv_kernels portable = {"portable",   read_reals,    read_ints,      count_fitting,
                                        convert_ints, convert_reals, find_minus_one, NULL,
                                        NULL,         NULL};
#ifdef UV_HAVE_AVX2
    static const uv_kernels avx2 = {"avx2",
                                    uv_read_reals_avx2,
                                    uv_read_ints_avx2,
                                    uv_count_fitting_avx2,
                                    uv_convert_ints_avx2,
                                    uv_convert_reals_avx2,
                                    uv_find_minus_one_avx2,
                                    uv_write_ints_avx2,
                                    uv_write_reals_avx2,
                                    uv_count_short_avx2};
    if (vectors && uv_cpu_has_avx2()) return &avx2;
#endif
    (void)vectors;
    return &portable;
}
