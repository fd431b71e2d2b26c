"""Standard location-scale laws with log-concave densities, as the Newton kernel sees them."""

from libc.math cimport NAN, exp, expm1, fabs, log, log1p

from .vmath cimport pc_vexp, pc_vlog


cdef extern from "law_loops.h" nogil:
    const double PC_LOG_ROOT_2PI
    double pc_extreme_terms(
        double *, const double *, const double *, Py_ssize_t, double *, double *
    )
    double pc_logistic_terms(
        double *, const double *, const double *, Py_ssize_t, double *, double *
    )
    double pc_normal_terms(
        double *, const double *, const double *, Py_ssize_t, double *, double *
    )
    double pc_normal_log_sf(double z, double *hazard)
    void pc_normal_hazards(double *z, Py_ssize_t n)
    void pc_logistic_hazards(double *z, Py_ssize_t n)
    void pc_normal_deviates(double *x, Py_ssize_t n)
    void pc_logistic_deviates(double *x, Py_ssize_t n)


cdef class Law:
    """The interface: `terms` for a block of rows (see law_loops.h), `at` for one point.

    `to_hazards` replaces values by their cumulative hazards, and `from_hazards` does the reverse.
    """

    cdef double terms(
        self, double *z, const double *failed, const double *removed, Py_ssize_t n,
        double *slope, double *curve,
    ) noexcept nogil:
        return NAN

    cdef Point at(self, double z) noexcept nogil:
        return Point(NAN, NAN, NAN, NAN, NAN)

    def __reduce__(self):
        return type(self), ()


cdef class Extreme(Law):
    """The smallest extreme value law, S(z) = exp(-exp(z))."""

    cdef double terms(
        self, double *z, const double *failed, const double *removed, Py_ssize_t n,
        double *slope, double *curve,
    ) noexcept nogil:
        return pc_extreme_terms(z, failed, removed, n, slope, curve)

    cdef Point at(self, double z) noexcept nogil:
        cdef double hazard = exp(z), log_cdf = z
        if z > 0:
            log_cdf = log1p(-exp(-hazard))
        elif z > -40:
            log_cdf = log(-expm1(-hazard))
        return Point(z - hazard, 1 - hazard, -hazard, -hazard, log_cdf)

    def to_hazards(self, double[::1] z):
        with nogil:
            pc_vexp(&z[0], &z[0], z.shape[0])

    def from_hazards(self, double[::1] x):
        with nogil:
            pc_vlog(&x[0], &x[0], x.shape[0])


cdef class Logistic(Law):
    """The logistic law, S(z) = 1 / (1 + exp(z))."""

    cdef double terms(
        self, double *z, const double *failed, const double *removed, Py_ssize_t n,
        double *slope, double *curve,
    ) noexcept nogil:
        return pc_logistic_terms(z, failed, removed, n, slope, curve)

    cdef Point at(self, double z) noexcept nogil:
        cdef double shared = log1p(exp(-fabs(z)))
        cdef double log_sf = -shared - max(z, 0.0), log_cdf = min(z, 0.0) - shared
        return Point(
            log_sf + log_cdf, exp(log_sf) - exp(log_cdf), -2 * exp(log_sf + log_cdf),
            log_sf, log_cdf,
        )

    def to_hazards(self, double[::1] z):
        with nogil:
            pc_logistic_hazards(&z[0], z.shape[0])

    def from_hazards(self, double[::1] x):
        with nogil:
            pc_logistic_deviates(&x[0], x.shape[0])


cdef class Normal(Law):
    """The standard normal law."""

    cdef double terms(
        self, double *z, const double *failed, const double *removed, Py_ssize_t n,
        double *slope, double *curve,
    ) noexcept nogil:
        return pc_normal_terms(z, failed, removed, n, slope, curve)

    cdef Point at(self, double z) noexcept nogil:
        cdef double hazard
        return Point(
            -0.5 * z * z - PC_LOG_ROOT_2PI, -z, -1,
            pc_normal_log_sf(z, &hazard), pc_normal_log_sf(-z, &hazard),
        )

    def to_hazards(self, double[::1] z):
        with nogil:
            pc_normal_hazards(&z[0], z.shape[0])

    def from_hazards(self, double[::1] x):
        with nogil:
            pc_normal_deviates(&x[0], x.shape[0])
