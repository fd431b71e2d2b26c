/* Log-likelihood terms of the standard laws, for a block of standardised residuals z.
 *
 * Each loop returns the sum of failed log f(z) + removed log S(z), and writes every row's first
 * derivative in z to slope and minus its second to curve.
 */
#include "vmath.h"

#define PC_LOG_ROOT_2PI 0.9189385332046728

#define PC_TERMS                                                                           \
    const double *z, const double *failed, const double *removed, ptrdiff_t n, double *slope, \
        double *curve

PC_CLONES double pc_extreme_terms(PC_TERMS) {
    double total = 0;
#pragma omp simd reduction(+ : total)
    for (ptrdiff_t i = 0; i < n; i++) {
        double hazard = (failed[i] + removed[i]) * pc_exp(z[i]);
        total += failed[i] * z[i] - hazard;
        slope[i] = failed[i] - hazard;
        curve[i] = hazard;
    }
    return total;
}

PC_CLONES double pc_logistic_terms(PC_TERMS) {
    double total = 0;
#pragma omp simd reduction(+ : total)
    for (ptrdiff_t i = 0; i < n; i++) {
        double e = pc_exp(-fabs(z[i])), larger = 1 / (1 + e), smaller = e * larger;
        double cdf = z[i] > 0 ? larger : smaller, sf = z[i] > 0 ? smaller : larger;
        double log_sf = -pc_log1p(e) - (z[i] > 0 ? z[i] : 0), both = 2 * failed[i] + removed[i];
        total += failed[i] * z[i] + both * log_sf;
        slope[i] = failed[i] * sf - (failed[i] + removed[i]) * cdf;
        curve[i] = both * larger * smaller;
    }
    return total;
}

/* Mills' ratio S(x) / f(x) of the normal law, for x >= 0. */
PC_INLINE double pc_mills(double x) {
    /* Chebyshev fit of (x + 5) times the ratio, in t = (x - 5) / (x + 5); highest power first. */
    static const double c[24] = {
        -3.557387311780535e-10, -1.965897514060792e-09, 3.3140206919682143e-09,
        2.3233082822407688e-08, -1.7716963138555688e-08, -1.6895078591571062e-07,
        9.714014071295069e-08, 1.0865133209887184e-06, -8.364769830196537e-07,
        -6.940506858781764e-06, 9.97501988709202e-06, 4.181267401104045e-05,
        -0.0001247357503070591, -0.00014883252059344658, 0.0013658591836822542,
        -0.0019999620687632703, -0.007503282824110726, 0.05212550242204108,
        -0.17325473408686237, 0.4136447157321585, -0.7859110755465564,
        1.2415470615738775, -1.66786659518896, 1.9280810471531575,
    };
    double inverse = 1 / (x + 5), t = 1 - 10 * inverse, square = t * t, odd = c[0], even = c[1];
#pragma GCC unroll 12
    for (int j = 2; j < 24; j += 2) {
        odd = odd * square + c[j];
        even = even * square + c[j + 1];
    }
    return (odd * t + even) * inverse;
}

/* Returns log S(z) of the normal law and writes its hazard. */
PC_INLINE double pc_normal_log_sf(double z, double *hazard) {
    double log_pdf = -0.5 * z * z - PC_LOG_ROOT_2PI, pdf = pc_exp(log_pdf);
    double mills = pc_mills(fabs(z)), cdf = pdf * mills, sf = 1 - cdf;
    double inverse = 1 / (z > 0 ? mills : sf), log_part = pc_log(z > 0 ? mills : sf);
    *hazard = z > 0 ? inverse : pdf * inverse;
    return log_part + (z > 0 ? log_pdf : (-cdf - (sf - 1)) * inverse);
}

PC_CLONES double pc_normal_terms(PC_TERMS) {
    double total = 0;
#pragma omp simd reduction(+ : total)
    for (ptrdiff_t i = 0; i < n; i++) {
        double hazard, log_sf = pc_normal_log_sf(z[i], &hazard);
        total += removed[i] * log_sf - failed[i] * (0.5 * z[i] * z[i] + PC_LOG_ROOT_2PI);
        slope[i] = -failed[i] * z[i] - removed[i] * hazard;
        curve[i] = failed[i] + removed[i] * hazard * (hazard - z[i]);
    }
    return total;
}
