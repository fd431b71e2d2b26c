/* Inner loops of the extreme value fit without covariates. */
#include "vmath.h"

#define PC_LANES 32 /* samples fitted side by side */

/* Add the sums of w exp(k y) y^j, for j = 0 to 3, to out. */
PC_CLONES void pc_moments(const double *y, const double *w, double k, ptrdiff_t n, double *out) {
    double s0 = 0, s1 = 0, s2 = 0, s3 = 0;
#pragma omp simd reduction(+ : s0, s1, s2, s3)
    for (ptrdiff_t i = 0; i < n; i++) {
        double e = w[i] * pc_exp(k * y[i]);
        s0 += e;
        s1 += e *= y[i];
        s2 += e *= y[i];
        s3 += e * y[i];
    }
    out[0] += s0, out[1] += s1, out[2] += s2, out[3] += s3;
}

/* The same sums for PC_LANES samples. y and w are (m, PC_LANES); out is (4, PC_LANES). */
PC_CLONES void pc_lane_moments(const double *y, const double *w, const double *k, ptrdiff_t m,
                               double *out) {
    memset(out, 0, 4 * PC_LANES * sizeof *out);
    for (ptrdiff_t i = 0; i < m; i++, y += PC_LANES, w += PC_LANES) {
#pragma omp simd
        for (int l = 0; l < PC_LANES; l++) {
            double e = w[l] * pc_exp(k[l] * y[l]);
            out[l] += e;
            out[PC_LANES + l] += e *= y[l];
            out[2 * PC_LANES + l] += e *= y[l];
            out[3 * PC_LANES + l] += e * y[l];
        }
    }
}

/* Replace the times in y, (m, PC_LANES), by their distance below each lane's last time: on the
 * log scale, or else in units of the lane's range. Writes that time, the unit, and the mean and
 * mean square of the result to out, (4, PC_LANES). A lane with a bad time gets a NaN mean. */
PC_CLONES void pc_lane_centre(double *y, ptrdiff_t m, int log_time, double *out) {
    double *top = out, *unit = out + PC_LANES, *mean = unit + PC_LANES, *square = mean + PC_LANES;
    double low[PC_LANES], shift[PC_LANES], rest[PC_LANES], inverse = 1.0 / m;
    double floor = log_time ? 0 : -INFINITY;
    for (int l = 0; l < PC_LANES; l++) top[l] = low[l] = y[l], mean[l] = square[l] = 0;
    for (double *row = y; row < y + m * PC_LANES; row += PC_LANES) {
#pragma omp simd
        for (int l = 0; l < PC_LANES; l++) {
            top[l] = row[l] > top[l] ? row[l] : top[l];
            low[l] = row[l] < low[l] ? row[l] : low[l];
            mean[l] += (row[l] > floor) & (row[l] < INFINITY) ? 0 : NAN;
        }
    }
#pragma omp simd
    for (int l = 0; l < PC_LANES; l++) {
        unit[l] = log_time | (top[l] == low[l]) ? 1 : top[l] - low[l];
        shift[l] = (pc_log_shifted(top[l], 0) / PC_LN2_HI + 0x1.8p52) - 0x1.8p52;
        rest[l] = pc_log_shifted(top[l], shift[l]);
    }
    for (double *row = y; row < y + m * PC_LANES; row += PC_LANES) {
        if (log_time) {
#pragma omp simd
            for (int l = 0; l < PC_LANES; l++) {
                double below = pc_log_shifted(row[l], shift[l]) - rest[l];
                row[l] = row[l] == top[l] ? 0 : below;
            }
        } else {
#pragma omp simd
            for (int l = 0; l < PC_LANES; l++) row[l] = (row[l] - top[l]) / unit[l];
        }
#pragma omp simd
        for (int l = 0; l < PC_LANES; l++) {
            mean[l] += row[l] * inverse;
            square[l] += row[l] * row[l] * inverse;
        }
    }
}
