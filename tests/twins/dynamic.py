"""The dynamic copula's likelihood, from its formula."""

import numpy as np


def dcc_likelihood(scores, pairs, targets, a, b, df):
    """The value, its derivatives by complex steps, and the number of terms."""
    step = 1e-30j
    by_a, count = _value(scores, pairs, targets, a + step, b, df)
    by_b, _ = _value(scores, pairs, targets, a, b + step, df)
    return np.array([by_a.real, by_a.imag / step.imag, by_b.imag / step.imag, count])


def _value(scores, pairs, targets, a, b, df):
    x, y = scores[pairs[:, 0]].T, scores[pairs[:, 1]].T
    known = ~np.isnan(x + y)
    x, y = np.where(known, x, 0), np.where(known, y, 0)
    q = target = np.array([np.ones(len(pairs)), np.ones(len(pairs)), targets], dtype=complex)
    r = np.empty(x.shape, dtype=complex)
    for t, products in enumerate(np.stack([x * x, y * y, x * y], axis=1)):
        r[t] = q[2] / np.sqrt(q[0] * q[1])
        q = np.where(known[t], (1 - a - b) * target + a * products + b * q, q)

    def log_kernel(form, dim):
        return -form / 2 if df == np.inf else -(df + dim) / 2 * np.log(1 + form / (df - 2))

    joint = log_kernel((x * x - 2 * r * x * y + y * y) / (1 - r * r), 2) - np.log(1 - r * r) / 2
    return (joint - log_kernel(x * x, 1) - log_kernel(y * y, 1))[known].sum(), known.sum()
