#ifndef CS_CLOSED_END_H
#define CS_CLOSED_END_H
enum { CS_MEAN_CVM, CS_MAX_CVM, CS_MAX_KS, CS_CUSUM_CVM, CS_CUSUM_KS, CS_CLOSED_END_DETECTORS };

typedef struct {
    int64_t m;
    double gamma, delta;
    int as_npcp; /* round as npcp does, which decides between splits that tie; several times slower */
} cs_closed_end;
#endif

/* The five closed-end detectors of Kojadinovic and Verdier (2021), at the times k = first + 1 .. n.
 * With A_j(l) the sum over i <= j of xi_i (1(X_i <= X_l) - centre_l), and for m <= j < k and l <= k,
 *     H(j, l) = (k A_j(l) - j A_k(l)) / (m^(3/2) max((j / m)^gamma ((k - j) / m)^gamma, delta)).
 * They are the sum over j (divided by m) and the maximum over j of the mean of H^2 over l; the maximum of |H|;
 * and the last two at j = m alone, without the weight.
 *   sample      in   d x n
 *   centre, xi  in   n values each
 *   paths       out  CS_CLOSED_END_DETECTORS x (n - first)
 *   splits      out  2 x (n - first): the smallest maximisers j of the mean square and of the maximum
 * O(k (k - m)) time for a step, and n (n - m) doubles. Python twin: twins.monitors.closed_end_detectors. */
CS_KERNEL(int, closed_end_paths, (const cs_closed_end *setting, const double *sample, int64_t n, int64_t d, const double *centre, const double *xi, int64_t first, double *paths, int64_t *splits, const cs_watch *watch))
