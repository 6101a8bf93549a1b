/* Where the parts of a real number stand in its field, as tables for the kernels. */
#ifndef UV_SHAPE_H
#define UV_SHAPE_H

#include "decimal.h"
#include "layout.h"

/* What each byte of a field like " -1.23456E+00" may be. The tables are right-aligned: their
   last entry is the field's last byte. With c = byte | fold, a byte fits if
   c - base <= span (unsigned), or if c == other. */
typedef struct {
    int width;                                  /* zero while no shape is known */
    int sign, point, decimals, exponent_digits; /* `sign` and `point` count from the left */
    uint8_t fold[32], base[32], span[32], other[32];
    bool narrow; /* at most 16 bytes and 8 digits */

    /* Shuffles of 16 bytes: the last of a narrow field or, of a wide one, the eight from its sign
       and its last eight. They bring the mantissa to bytes 0-7, the exponent to bytes 8-11, its
       sign to 12-13, and the value's to 14-15. Of a wide mantissa, they take only what stands
       before the last 16 decimals. */
    uint8_t picks[16];
    uint8_t digit_picks[16]; /* the same without the signs */
    uint8_t sign_picks[16];  /* the value's sign to bytes 0-3, and the exponent's to 4-7 */
} uv_shape;

/* Take the shape from the first number of a line. False if it has none that kernels read. */
bool uv_learn_shape(uv_shape *shape, const char *line);

enum { UV_MOST_DIGITS = 17 };

/* The columns of Ew.d or 1PEw.d, for writing. */
typedef struct {
    int width, count; /* of digits */
    int point, first; /* digit */
    int letter;       /* the other digits stand just before it */
    char letter_is;
} uv_frame;

/* False unless the field is of that kind, has room for a sign, and at most UV_MOST_DIGITS. */
bool uv_plan_frame(const uv_field *field, uv_frame *frame);

/* All of a value but its blanks and the digits after its first. The exponent is under 100. */
static inline void uv_put_frame(const uv_frame *frame, bool is_negative, int first_digit,
                                int exponent, char *out) {
    unsigned size = (unsigned)(exponent < 0 ? -exponent : exponent);
    out[frame->point - 2] = (char)(' ' + ('-' - ' ') * is_negative);
    out[frame->point - 1] = '0';
    out[frame->point] = '.';
    out[frame->first] = (char)('0' + first_digit);
    out[frame->letter] = frame->letter_is;
    out[frame->width - 3] = '0'; /* unless the exponent's sign stands there */
    out[frame->letter + 1] = (char)('+' + ('-' - '+') * (exponent < 0));
    out[frame->width - 2] = (char)('0' + size / 10);
    out[frame->width - 1] = (char)('0' + size % 10);
}

/* For writing a field of at most 16 bytes and 8 digits; false if it is none.

   A value's parts are: bytes 0-7 its digits, 8-9 its exponent's, and what turns a blank into a
   minus (10) and a plus into a minus (11). A field is its parts, shuffled by `picks`, added to the
   `text` of zero. Both hold the field's first eight bytes and its last eight, which may overlap. */
bool uv_plan_text(const uv_frame *frame, uint8_t text[16], uint8_t picks[16]);

/* The value of a field that is known to fit the shape. */
static inline double uv_convert_real(const uv_shape *shape, const char *field) {
    const int width = shape->width, decimals = shape->decimals;
    const int exponent_at = width - shape->exponent_digits;
    const bool has_units = shape->point > shape->sign + 1;
    uint64_t digits = has_units ? (uint64_t)(field[shape->point - 1] - '0') : 0;
    digits = digits * uv_whole_powers[decimals] +
             uv_digits_before(field + shape->point + 1 + decimals, decimals);
    int exponent = 0;
    for (int i = exponent_at; i < width; i++) exponent = exponent * 10 + (field[i] - '0');
    exponent *= ',' - field[exponent_at - 1]; /* the comma lies between + and - */
    double size = uv_to_double(digits, exponent - decimals);
    return uv_from_bits(uv_load8(&size) | (uint64_t)(field[shape->sign] == '-') << 63);
}

#endif
