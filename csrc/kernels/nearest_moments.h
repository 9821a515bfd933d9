#ifndef CS_NEAREST_MOMENTS_H
#define CS_NEAREST_MOMENTS_H
enum { CS_MAX_AXES = 4, CS_MAX_TERMS = 64 };

/* The moments of each group, as a Chebyshev series in up to CS_MAX_AXES of the parameters, which lie in [-1, 1].
 * A group's coefficients are an array of shape sizes[0] x ... x sizes[CS_MAX_AXES - 1] x n_moments. */
typedef struct {
    int64_t n_groups, n_moments, n_parameters;
    const int64_t *axes;    /* n_groups x CS_MAX_AXES: the parameter along each axis; any, where the size is 1 */
    const int64_t *sizes;   /* n_groups x CS_MAX_AXES, each from 1 to CS_MAX_TERMS */
    const int64_t *offsets; /* where each group's coefficients start */
    const double *coefficients;
} cs_moment_surface;
#endif

/* For each target, the parameters in [-1, 1] whose moments are nearest to it in the Euclidean norm.
 *   targets    in   n x (n_groups n_moments)
 *   start      in   n_parameters values; every search starts here, so none depends on another
 *   tolerance  in   a search ends when its next step would be no longer than this
 *   found      out  n x n_parameters
 * Levenberg and Marquardt's method, holding a parameter that presses against its bound. It finds a local minimum.
 * Python twin: twins.linear_factor.nearest_moments. */
CS_KERNEL(int, nearest_moments,
          (const cs_moment_surface *surface, const double *targets, int64_t n, const double *start, double tolerance,
           double *found))
