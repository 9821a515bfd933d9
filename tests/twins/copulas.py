"""Bivariate densities as textbooks print them, and the sums and integrals over them."""

import math

import numpy as np
from scipy import integrate, special, stats


def t_quantile(u, df):
    """With a step of Newton's method, since older releases of SciPy stop at about ten digits."""
    x = stats.t.ppf(np.minimum(u, 1 - u), df)
    return np.copysign(x - (stats.t.cdf(x, df) - np.minimum(u, 1 - u)) / stats.t.pdf(x, df), u - 0.5)


def concordance(x, y):
    return (np.sign(x[:, None] - x) * np.sign(y[:, None] - y)).sum(axis=1)


def log_density(family, theta, u, v, df=4):
    if family.startswith("reflected-"):
        return log_density(family.removeprefix("reflected-"), theta, 1 - u, 1 - v)
    if family == "normal":
        x, y = special.ndtri(u), special.ndtri(v)
        return -np.log(1 - theta**2) / 2 - (theta**2 * (x * x + y * y) - 2 * theta * x * y) / (2 - 2 * theta**2)
    if family == "t":
        x, y = t_quantile(u, df), t_quantile(v, df)
        form = (x * x + y * y - 2 * theta * x * y) / (1 - theta**2)
        joint = -np.log(2 * np.pi * np.sqrt(1 - theta**2)) - (df + 2) / 2 * np.log(1 + form / df)
        return joint - stats.t.logpdf(x, df) - stats.t.logpdf(y, df)
    if family == "clayton":
        return np.log(1 + theta) - (1 + theta) * np.log(u * v) - (2 + 1 / theta) * np.log(u**-theta + v**-theta - 1)
    if family == "gumbel":
        x, y = -np.log(u), -np.log(v)
        a = (x**theta + y**theta) ** (1 / theta)
        return x + y - a + (theta - 1) * np.log(x * y) + (1 - 2 * theta) * np.log(a) + np.log(a + theta - 1)
    below = 1 - np.exp(-theta) - (1 - np.exp(-theta * u)) * (1 - np.exp(-theta * v))
    return np.log(theta * (1 - np.exp(-theta)) * np.exp(-theta * (u + v)) / below**2)


def score(family, theta, u, v):
    """By a complex step, which is exact to rounding."""
    return log_density(family, theta + 1e-30j, u, v).imag / 1e-30


def frank_quantile(theta, u, p):
    return -np.log(1 + p * np.expm1(-theta) / (p + (1 - p) * np.exp(-theta * u))) / theta


def link_sums(family, theta, u, v):
    scores = score(family, theta, u, v[:, None])
    return np.array([log_density(family, theta, u, v[:, None]), scores, scores**2]).sum(axis=1)


def one_factor_density(families, theta, u, n_nodes=1601):
    """Each row's log-density, expected normal score of the factor, and scores, on one fine grid for all rows."""
    z = np.linspace(-8, 8, n_nodes)
    links = [
        (family, t, column[:, None], special.ndtr(z)) for family, t, column in zip(families, theta, u.T, strict=True)
    ]
    logs = sum(log_density(*link) for link in links) + stats.norm.logpdf(z) + np.log(z[1] - z[0])
    weights = special.softmax(logs, axis=1)
    scores = np.column_stack([(weights * score(*link)).sum(axis=1) for link in links])
    return special.logsumexp(logs, axis=1), weights @ z, scores


def orthant_sums(sample, points, weights):
    return (sample <= points[:, None]).all(axis=2) @ weights


def subset_statistics(v, sets):
    """For a table `v` with a column for each series: the statistic of each set, and then the global one."""
    plain = 1 - np.maximum(v.T[:, :, None], v.T[:, None, :])
    means, grand, n = plain.mean(axis=2), plain.mean(axis=(1, 2)), len(v)
    centred = plain - means[:, :, None] - means[:, None, :] + grand[:, None, None]
    whole = plain.prod(axis=0).sum() / n - 2 * means.prod(axis=0).sum() + n * grand.prod()
    return [*(centred[list(each)].prod(axis=0).sum() / n for each in sets), whole]


def elliptical_sums(df, rule, along, across):
    form = np.outer(along, rule[:, 0]) + np.outer(across, rule[:, 1])
    return (np.exp(-form / 2) if df == np.inf else (1 + form / df) ** (-df / 2)) @ rule[:, 2]


def one_factor_probability(u, loadings, df):
    """A t copula of one factor at `u`. Given the factor and the scale, the coordinates are independent."""
    limits = stats.t(df).ppf(u)
    factor = np.linspace(-12, 12, 801)[:, None]

    def given(log_scale):
        scale = math.exp(log_scale)
        logs = special.log_ndtr((limits * scale - loadings * factor) / np.sqrt(1 - loadings**2)).sum(axis=1)
        return 0.03 * stats.norm.pdf(factor[:, 0]) @ np.exp(logs) * stats.chi(df).pdf(scale * df**0.5) * scale * df**0.5

    return integrate.quad(given, -25, 2, epsabs=0, epsrel=1e-6, points=[-10, -5, -2, -1, 0])[0]
