/* A run of records that are laid out alike. The first gives a rule for each byte; those that obey
   the rules need no more scanning, and their fields are converted many at a time. */
#ifndef UV_PATTERN_H
#define UV_PATTERN_H

#include "shape.h"

enum { UV_PATTERN_BYTES = 4096, UV_PATTERN_FIELDS = 512 };

/* Where the fields of one kind end, over several records. Entries past `count` repeat the first,
   so that a kernel may work in fours. */
typedef struct {
    int count; /* in one record */
    int width;
    int32_t ends[UV_PATTERN_FIELDS + 4];
} uv_places;

/* Byte i fits if byte - base[i] <= span[i] (unsigned), or if it is other[i] or, where `echo` is
   all ones, the byte before it. That last rule is for integers: blanks, and then only digits. */
typedef struct {
    int length;  /* of a record; zero while no pattern is known */
    int records; /* that the places cover */
    uv_places heads, ints, reals;
    uv_shape shape; /* of the reals */
    uint8_t base[UV_PATTERN_BYTES + 32], span[UV_PATTERN_BYTES + 32];
    uint8_t other[UV_PATTERN_BYTES + 32], echo[UV_PATTERN_BYTES + 32];
} uv_pattern;

#endif
