/* The principal values and the equivalents of symmetric tensors of 3 x 3. */
#ifndef UV_TENSORS_H
#define UV_TENSORS_H

#include "platform.h"

/* What is found of each tensor. Principal values ascend; the signed one has the trace's sign. */
enum {
    UV_MISES,
    UV_TRESCA,
    UV_LEAST,
    UV_MIDDLE,
    UV_GREATEST,
    UV_SIGNED_MISES,
    UV_TRACE,
    UV_MEASURES,
};

typedef struct {
    const double *values; /* `count` rows of `width` */
    int64_t count, width;
    int columns[6]; /* of XX, YY, ZZ, XY, XZ and YZ; -1 stands for zero */
    double *out;    /* `count` rows of UV_MEASURES */
} uv_tensor_job;

/* The error is a few units in the last place of the largest component, for equal values too. */
void uv_measure_tensors(const uv_tensor_job *job, int threads);

#endif
