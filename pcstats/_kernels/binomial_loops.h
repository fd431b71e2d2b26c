/* Inner loops for binomial removals whose probability is p = F(eta), for a standard law F. */
#include "law_loops.h"

enum { PC_LOGIT, PC_PROBIT, PC_CLOGLOG };

/* Write log p, log q, a = f / p, b = f / q and f' / f to the rows of out, (5, gap). */
PC_CLONES void pc_link(int link, const double *eta, ptrdiff_t n, double *out, ptrdiff_t gap) {
    double *log_p = out, *log_q = out + gap, *a = log_q + gap, *b = a + gap, *score = b + gap;
    if (link == PC_LOGIT) {
#pragma omp simd
        for (ptrdiff_t i = 0; i < n; i++) a[i] = pc_exp(-fabs(eta[i]));
#pragma omp simd
        for (ptrdiff_t i = 0; i < n; i++) {
            double e = a[i], sum = 1 + e, larger = 1 / sum, smaller = e * larger;
            double shared = pc_log(sum) + (e - (sum - 1)) * larger;
            log_p[i] = (eta[i] < 0 ? eta[i] : 0) - shared;
            log_q[i] = (eta[i] > 0 ? -eta[i] : 0) - shared;
            a[i] = eta[i] > 0 ? smaller : larger;
            b[i] = eta[i] > 0 ? larger : smaller;
            score[i] = a[i] - b[i];
        }
    } else if (link == PC_PROBIT) {
#pragma omp simd
        for (ptrdiff_t i = 0; i < n; i++) a[i] = pc_mills(fabs(eta[i]));
#pragma omp simd
        for (ptrdiff_t i = 0; i < n; i++) b[i] = pc_exp(-0.5 * eta[i] * eta[i] - PC_LOG_ROOT_2PI);
#pragma omp simd
        for (ptrdiff_t i = 0; i < n; i++) {
            double x = eta[i], mills = a[i], pdf = b[i], larger = 1 - pdf * mills;
            double inverse = 1 / (mills * larger), steep = larger * inverse;
            double gentle = pdf * mills * inverse;
            double log_small = pc_log(mills) - 0.5 * x * x - PC_LOG_ROOT_2PI;
            double log_large = pc_log(larger) + (-pdf * mills - (larger - 1));
            log_p[i] = x > 0 ? log_large : log_small, log_q[i] = x > 0 ? log_small : log_large;
            a[i] = x > 0 ? gentle : steep, b[i] = x > 0 ? steep : gentle;
            score[i] = -x;
        }
    } else {
        /* Past +-300 the hazard is held, so that its square stays within floating point. */
#pragma omp simd
        for (ptrdiff_t i = 0; i < n; i++) {
            b[i] = pc_exp(eta[i] > 300 ? 300 : eta[i] < -300 ? -300 : eta[i]);
        }
        pc_log_cdfs(log_p, b, n);
#pragma omp simd
        for (ptrdiff_t i = 0; i < n; i++) {
            a[i] = b[i] * pc_exp(-b[i] - log_p[i]);
            log_p[i] = eta[i] < -300 ? eta[i] : log_p[i];
            log_q[i] = -b[i];
            score[i] = 1 - b[i];
        }
    }
}

/* Returns the log-likelihood of a block, given pc_link's output. Writes its derivative in eta and
 * minus its second derivative, or else the mean of that. */
PC_CLONES double pc_binomial_terms(const double *link, ptrdiff_t gap, const double *removed,
                                   const double *kept, ptrdiff_t n, int expected, double *slope,
                                   double *curve) {
    const double *log_p = link, *log_q = link + gap, *a = log_q + gap, *b = a + gap;
    const double *score = b + gap;
    double total = 0;
#pragma omp simd reduction(+ : total)
    for (ptrdiff_t i = 0; i < n; i++) {
        double up = removed[i] * a[i], down = kept[i] * b[i];
        double observed = up * (a[i] - score[i]) + down * (b[i] + score[i]);
        total += removed[i] * log_p[i] + kept[i] * log_q[i];
        slope[i] = up - down;
        curve[i] = expected ? (removed[i] + kept[i]) * a[i] * b[i] : observed;
    }
    return total;
}

/* For a count of the rarer outcome: the chance that it is 0, and that outcome's odds. */
PC_CLONES void pc_binomial_start(const double *log_p, const double *log_q, const double *trials,
                                 ptrdiff_t n, double *none, double *odds) {
#pragma omp simd
    for (ptrdiff_t i = 0; i < n; i++) {
        none[i] = pc_exp(trials[i] * (log_p[i] > log_q[i] ? log_p[i] : log_q[i]));
        odds[i] = pc_exp(-fabs(log_p[i] - log_q[i]));
    }
}

/* Invert the binomial cdf at each uniform, eight draws in step. `none` and `uniform` are used up.
 * The arrays are padded to a multiple of eight, and a lane with none = 1 has nothing to do. */
PC_CLONES void pc_binomial_search(double *none, const double *odds, const double *trials,
                                  double *uniform, ptrdiff_t n, double *count) {
    for (ptrdiff_t start = 0; start < n; start += 8) {
        double *term = none + start, *u = uniform + start, *found = count + start;
        for (int l = 0; l < 8; l++) found[l] = 0;
        for (int k = 0, open = 1; open; k++) {
            double inverse = 1.0 / (k + 1), any = 0;
#pragma omp simd reduction(+ : any)
            for (int l = 0; l < 8; l++) {
                double left = trials[start + l] - k;
                double more = (u[l] >= term[l]) & (left > 0) & (term[l] > 1e-30) ? 1 : 0;
                u[l] = more ? u[l] - term[l] : -1;
                term[l] *= more * odds[start + l] * left * inverse;
                found[l] += more;
                any += more;
            }
            open = any > 0;
        }
    }
}
