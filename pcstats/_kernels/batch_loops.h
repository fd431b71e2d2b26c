/* Inner loops of batch.pyx. Arrays are (m, lanes), with one sample in each lane. */
#include "vmath.h"

PC_CLONES void pc_lane_residuals(double *z, const double *y, const double *a, const double *b,
                                 ptrdiff_t m, ptrdiff_t lanes) {
    for (ptrdiff_t i = 0; i < m; i++, z += lanes, y += lanes) {
#pragma omp simd
        for (ptrdiff_t l = 0; l < lanes; l++) z[l] = a[l] + b[l] * y[l];
    }
}

/* The rows of out, (6, lanes), get the sums of value, slope, slope y, curve, curve y, curve y^2. */
PC_CLONES void pc_lane_sums(const double *value, const double *slope, const double *curve,
                            const double *y, ptrdiff_t m, ptrdiff_t lanes, double *out) {
    memset(out, 0, 6 * lanes * sizeof *out);
    for (ptrdiff_t row = 0; row < m * lanes; row += lanes) {
#pragma omp simd
        for (ptrdiff_t l = 0; l < lanes; l++) {
            ptrdiff_t i = row + l;
            out[l] += value[i];
            out[lanes + l] += slope[i];
            out[2 * lanes + l] += slope[i] * y[i];
            out[3 * lanes + l] += curve[i];
            out[4 * lanes + l] += curve[i] * y[i];
            out[5 * lanes + l] += curve[i] * y[i] * y[i];
        }
    }
}
