/* Each direction has a quick stage, a 128-bit product that knows when it is in doubt, and an
   exact stage that expands a binary number in full and settles the doubt. */
#include "decimal.h"

const uint64_t uv_whole_powers[20] = {1u,
                                      10u,
                                      100u,
                                      1000u,
                                      10000u,
                                      100000u,
                                      1000000u,
                                      10000000u,
                                      100000000u,
                                      1000000000u,
                                      10000000000u,
                                      100000000000u,
                                      1000000000000u,
                                      10000000000000u,
                                      100000000000000u,
                                      1000000000000000u,
                                      10000000000000000u,
                                      100000000000000000u,
                                      1000000000000000000u,
                                      10000000000000000000u};

/* All digits of mantissa * 2^exponent = 0.DIGITS * 10^*point, with no zero at either end. */
static int expand(uint64_t mantissa, int exponent, char *digits, int *point) {
    const uint32_t base = 1000000000u;
    uint32_t limbs[UV_MAX_DIGITS / 9];
    int used = 0, count = 0;
    for (; mantissa; mantissa /= base) limbs[used++] = (uint32_t)(mantissa % base);
    /* Dividing by 2 is multiplying by 5 and moving the point. */
    for (int left = exponent < 0 ? -exponent : exponent; left > 0; left -= 12) {
        int step = left < 12 ? left : 12;
        uint64_t factor = exponent > 0 ? (uint64_t)1 << step : uv_whole_powers[step] >> step;
        uint64_t carry = 0;
        for (int i = 0; i < used; i++) {
            carry += limbs[i] * factor;
            limbs[i] = (uint32_t)(carry % base);
            carry /= base;
        }
        if (carry) limbs[used++] = (uint32_t)carry;
    }
    while (used--) {
        char text[24];
        uv_spell(limbs[used], text);
        for (int i = 15; i < 24; i++)
            if (count || text[i] != '0') digits[count++] = text[i];
    }
    *point = count + (exponent < 0 ? exponent : 0);
    while (count && digits[count - 1] == '0') count--;
    return count;
}

/* Choose between the double with these bits and the next, by comparing with their midpoint. */
static double settle(uint64_t bits, const char *digits, int count, int exponent) {
    char middle[UV_MAX_DIGITS];
    int binary, point;
    uint64_t mantissa = uv_split(bits, &binary);
    int length = expand(2 * mantissa + 1, binary - 1, middle, &point);
    int order = count + exponent - point;
    for (int i = 0; !order && (i < count || i < length); i++)
        order = (i < count ? digits[i] : '0') - (i < length ? middle[i] : '0');
    return uv_from_bits(bits + (order > 0 || (order == 0 && (bits & 1))));
}

/* The bits of the double nearest to digits * 10^power. If the product lies on the midpoint or
   within `doubt` units of `high` below it: the bits of the double below, and false. */
static inline bool round_product(uint64_t digits, int power, uint64_t doubt, uint64_t *bits) {
    if (power < -UV_WIDE_REACH || power > 310) {
        *bits = power < 0 ? 0 : UV_INFINITE_BITS;
        return true;
    }
    uv_product p = uv_times_power(digits, power);
    int dropped = 10 + (int)(p.high >> 63), biased = p.exponent + dropped + 1074;
    if (biased < 0) {
        dropped -= biased;
        biased = 0;
    }
    if (biased > 2045 || dropped > 63) {
        *bits = biased ? UV_INFINITE_BITS : 0;
        return biased || dropped > 65;
    }
    uint64_t half = (uint64_t)1 << (dropped - 1), rest = p.high & (2 * half - 1);
    /* The hidden bit adds the missing one to the exponent; so does a carry from rounding. */
    *bits = ((uint64_t)biased << 52) + (p.high >> dropped);
    if (half - rest <= doubt) {
        bool clear = doubt == 1 && (rest == half ? p.low > 0 : p.low < UINT64_MAX - 1);
        if (!clear) return false;
    }
    *bits += rest >= half;
    return true;
}

static int spell_short(uint64_t value, char *digits) {
    char text[24];
    int first = 0;
    uv_spell(value, text);
    while (first < 24 && text[first] == '0') first++;
    memcpy(digits, text + first, (size_t)(24 - first));
    return 24 - first;
}

double uv_to_double(uint64_t digits, int exponent) {
    uint64_t bits = 0;
    char text[24];
    if (digits == 0 || round_product(digits, exponent, 1, &bits)) return uv_from_bits(bits);
    int count = spell_short(digits, text);
    return settle(bits, text, count, exponent);
}

double uv_long_to_double(const char *digits, int count, int exponent) {
    uint64_t head = 0, bits;
    for (int i = 0; i < 19; i++) head = head * 10 + (uint64_t)(digits[i] - '0');
    /* The digits left out are under one unit of a head above 2^59: 32 units of the product. */
    if (round_product(head, exponent + count - 19, 33, &bits)) return uv_from_bits(bits);
    return settle(bits, digits, count, exponent);
}

bool uv_is_short(double value, int count) {
    uint64_t digits, bits = uv_load8(&value) << 1 >> 1;
    int exponent;
    double size = uv_from_bits(bits);
    if (bits == 0 || bits >= UV_INFINITE_BITS) return true;
    return size >= 1e-99 && size < 1e100 && uv_round_quickly(size, count, &digits, &exponent) &&
           uv_to_double(digits, exponent) == size;
}

/* The top 64 of the 192 bits of mantissa * 10^power, made odd if the product has a fraction. With
   the power rounded up, that is enough to compare it with any even number. */
static inline uint64_t times_power_to_odd(uint64_t mantissa, int power) {
    const uint64_t *entry = uv_wide_powers[power + UV_WIDE_REACH];
    uint64_t unused, fraction, carry = uv_multiply(mantissa, entry[1] + 1, &unused);
    uint64_t whole = uv_multiply(mantissa, entry[0], &fraction);
    fraction += carry;
    return (whole + (fraction < carry)) | (fraction > 1);
}

/* Giulietti's method ("The Schubfach way to render doubles"). The interval that reads back as the
   value is scaled to a width between 1 and 10. It then holds at most one multiple of ten, which is
   the answer; failing that, one of the two whole numbers beside the value is. */
uint64_t uv_shortest_digits(double value, int *exponent) {
    int binary;
    const uint64_t mantissa = uv_split(uv_load8(&value), &binary), is_odd = mantissa & 1;
    const bool is_lopsided = mantissa == (uint64_t)1 << 52 && binary > -1074; /* a power of two */
    *exponent = (binary * UV_LOG10_OF_2 - (is_lopsided ? UV_LOG10_OF_4_THIRDS : 0)) >> UV_LOG_SHIFT;
    const int power = -*exponent, shift = binary + uv_binade_of_power(power) + 1;

    /* All in quarters. The ends of the interval belong to an even mantissa. */
    uint64_t lowest = times_power_to_odd((4 * mantissa - 2 + is_lopsided) << shift, power) + is_odd;
    uint64_t middle = times_power_to_odd(4 * mantissa << shift, power);
    uint64_t highest = times_power_to_odd((4 * mantissa + 2) << shift, power) - is_odd;

    uint64_t tens = highest / 40 * 10, below = middle / 4;
    if (4 * tens >= lowest) return tens;
    if (4 * below < lowest) return below + 1;
    if (4 * below + 4 > highest) return below;
    return below + (middle % 4 + below % 2 > 2); /* the nearer, or in a tie the even one */
}

int uv_round_digits(double value, int count, bool fixed, char digits[UV_MAX_DIGITS], int *point) {
    uint64_t whole;
    int exponent, kept = count;
    /* For decimals, the decade comes first; rounding to 18 digits cannot carry a double over. */
    if (fixed) kept = uv_round_quickly(value, 18, &whole, &exponent) ? count + 18 + exponent : 0;
    if (kept >= 1 && kept <= 17 && uv_round_quickly(value, kept, &whole, &exponent)) {
        *point = exponent + kept;
        return spell_short(whole, digits);
    }
    uint64_t mantissa = uv_split(uv_load8(&value), &exponent);
    int length = expand(mantissa, exponent, digits, point);
    kept = fixed ? *point + count : count;
    if (kept >= length) return length;
    if (kept < 0) return 0;
    bool odd = kept > 0 && (digits[kept - 1] & 1);
    if (digits[kept] < '5' || (digits[kept] == '5' && kept + 1 == length && !odd)) return kept;
    while (kept > 0 && digits[kept - 1] == '9') kept--;
    if (kept == 0) {
        digits[kept++] = '0';
        ++*point;
    }
    digits[kept - 1]++;
    return kept;
}
