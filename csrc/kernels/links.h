/* Bivariate copulas with one parameter, theta. A uniform value enters through two features:
 *   normal, Student  its quantile x, and g / 2 - log f(x), where f is the margin's density and g the
 *                    bivariate log-density at the origin with no correlation; |theta| < 1
 *   Clayton, Gumbel  x = -log u, and log x; theta > 0 and theta >= 1
 *   Frank            u, and anything finite; theta != 0
 * Python twins: twins.copulas. */
#ifndef CS_LINKS_H
#define CS_LINKS_H
enum { CS_LINK_NORMAL, CS_LINK_STUDENT, CS_LINK_CLAYTON, CS_LINK_GUMBEL, CS_LINK_FRANK };

/* A one-factor copula. Its factor's normal score takes values on a lattice of `size` points, `step` apart and
 * centred on 0. Series j has the link `kind[j]`, whose family is `family[kind[j]]`. */
typedef struct {
    int64_t d, n_kinds, size;
    double step, df;
    const double *theta;   /* d */
    const int32_t *kind;   /* d */
    const int32_t *family; /* n_kinds */
    const double *lattice; /* n_kinds x size x 2 features */
} cs_one_factor;
#endif

/* The log-density of a Clayton, Gumbel or Frank copula.
 *   points  in   n x 2 values in [1e-300, 1)
 *   flips   in   bit c is set if 1 - u stands for coordinate c; not for Frank
 *   out     out  n values */
CS_KERNEL(void, pair_log_density, (int family, double theta, int flips, const double *points, int64_t n, double *out))

/* The v at which Frank's P(V <= v | U = u) is p, for n rows (u, p) in [0, 1] and 0 < |theta| <= 690. */
CS_KERNEL(void, frank_quantile, (double theta, const double *points, int64_t n, double *out))

/* The likelihood of d series that are each linked to one observed series.
 *   series  in   d x 2 x n features
 *   factor  in   2 x n features
 *   sums    out  d x 3: the sums over rows of the log-density, of its derivative in theta[j], and of that squared */
CS_KERNEL(void, link_sums, (int family, const double *theta, double df, const double *series, int64_t d,
                            const double *factor, int64_t n, double *sums))

/* The log-density of a one-factor copula, by a trapezoid rule that follows each row's integrand.
 *   rows     in       n x d x 2 features
 *   windows  in, out  n x 3: the first and last lattice position and the number of nodes, at least 5, to try first
 *   results  out      n x 3: the log-density, the factor's expected normal score, and 1 if the rule fell short
 *   scores   out      2 x d: the sums over rows of the derivative in each theta, and of its square
 * O(n d) time for each node. */
CS_KERNEL(int, one_factor_density, (const cs_one_factor *model, const double *rows, int64_t n, int64_t *windows,
                                    double *results, double *scores))
