/* Exact conversion between doubles and decimal digits. Signs are the caller's business. */
#ifndef UV_DECIMAL_H
#define UV_DECIMAL_H

#include "platform.h"

enum {
    UV_WIDE_REACH = 348,
    UV_BRACKET_REACH = 270,
    /* No double, and no midpoint between two, has more than 769 significant digits. */
    UV_MAX_DIGITS = 800,
};

/* Both come from make_powers.py, which says what an entry holds. */
extern const uint64_t uv_wide_powers[2 * UV_WIDE_REACH + 1][2];
extern const double uv_power_brackets[2 * UV_BRACKET_REACH + 1][4];
extern const uint64_t uv_whole_powers[20];

/* The double nearest to digits * 10^exponent. */
double uv_to_double(uint64_t digits, int exponent);

/* The same for more than 19 digits, given as text whose first digit is not zero. */
double uv_long_to_double(const char *digits, int count, int exponent);

/* Round a positive finite value to `count` (1 to 18) digits: about *digits * 10^*exponent.
   Returns false, rarely, when the value is too near a tie to decide quickly. */
bool uv_round_quickly(double value, int count, uint64_t *digits, int *exponent);

/* Round a positive finite value, ties to even, to `count` significant digits or, if `fixed`, to
   `count` decimals. The result is 0.DIGITS * 10^*point. Returns how many digits it wrote:
   none for zero, and those that follow are zeros. */
int uv_round_digits(double value, int count, bool fixed, char digits[UV_MAX_DIGITS], int *point);

/* The eight digits of value < 10^8, one a byte from 0 to 9, the first in the lowest byte. */
static inline uint64_t uv_eight_digits(uint32_t value) {
    uint64_t fours = value / 10000 | (uint64_t)(value % 10000) << 32;
    uint64_t hundreds = (fours * 10486 >> 20) & 0x0000007F0000007Fu;
    uint64_t twos = hundreds | (fours - 100 * hundreds) << 16;
    uint64_t tens = (twos * 103 >> 10) & 0x000F000F000F000Fu;
    return tens | (twos - 10 * tens) << 8;
}

/* Write a value as 24 digits, with leading zeros. */
static inline void uv_spell(uint64_t value, char text[24]) {
    const uint64_t zeros = 0x3030303030303030u, unit = 100000000u;
    uint64_t words[3] = {uv_eight_digits((uint32_t)(value / unit / unit)) | zeros,
                         uv_eight_digits((uint32_t)(value / unit % unit)) | zeros,
                         uv_eight_digits((uint32_t)(value % unit)) | zeros};
    memcpy(text, words, 24);
}

#endif
