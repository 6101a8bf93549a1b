/* The nearest of many points, for each of many others, in n log n. */
#ifndef UV_NEAREST_H
#define UV_NEAREST_H

#include "platform.h"

/* Points are rows of three finite numbers, and there is at least one. Stores for each of the
   `wanted` the row of the nearest; of several, any. False if memory is short. */
bool uv_find_nearest(const double *points, int64_t count, const double *wanted,
                     int64_t wanted_count, int threads, int64_t *rows);

#endif
