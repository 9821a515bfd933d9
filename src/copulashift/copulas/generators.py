"""The generators psi of the Archimedean families, for which C(u) = psi(sum of the inverses of psi at u).

Each psi is the Laplace transform of a frailty. Its argument s is carried as a logarithm, since it can pass a double's
range, and its value u as the depth x = -log u.
"""

import dataclasses
import functools
import math

import numpy as np
from scipy import special

from .._types import Floats
from .numerics import complement, depth_of, log1mexp, log_expm1, log_terms, softplus
from .twister import Draw

_LARGEST_TILTED_SUM = math.log(4)  # the parent's frailty from which R's Clayton child takes Devroye's method


@dataclasses.dataclass(frozen=True)
class Generator:
    """A child is a generator of the same family with a theta that is no smaller."""

    theta: float

    def depth(self, log_s: Floats) -> Floats:
        raise NotImplementedError

    def value(self, log_s: Floats) -> Floats:
        return np.exp(-self.depth(log_s))

    def log_inverse(self, x: Floats) -> Floats:
        raise NotImplementedError

    def log_derivative(self, log_s: Floats, order: int) -> Floats:
        """The logarithm of the size of a derivative of psi. Their signs alternate."""
        return self._log_derivative(log_s, order) if order else -self.depth(log_s)

    def _log_derivative(self, log_s: Floats, order: int) -> Floats:
        raise NotImplementedError

    def log_child_slopes(self, child: "Generator", log_s: Floats, count: int) -> list[Floats]:
        """The same for the first `count` derivatives of the function from a child's argument to this one's."""
        raise NotImplementedError

    def log_frailty(self, n: int, draw: Draw) -> Floats:
        raise NotImplementedError

    def log_child_frailty(self, child: "Generator", log_v: Floats, draw: Draw) -> Floats:
        """Given this generator's frailties (Hofert, 2011)."""
        raise NotImplementedError

    def kendall_terms(self, t: Floats, count: int) -> Floats:
        """s ** j |psi^(j)(s)| / j! where psi(s) = t, a row for each j below `count` (Barbe and others, 1996)."""
        log_s = self.log_inverse(-np.log(t))
        return np.exp([j * log_s + self.log_derivative(log_s, j) - math.lgamma(j + 1) for j in range(count)])


class Clayton(Generator):
    """(1 + s) ** (-1 / theta)."""

    def depth(self, log_s: Floats) -> Floats:
        return softplus(log_s) / self.theta

    def log_inverse(self, x: Floats) -> Floats:
        return log_expm1(self.theta * x)

    def _log_derivative(self, log_s: Floats, order: int) -> Floats:
        return np.log(1 / self.theta + np.arange(order)).sum() - (order + 1 / self.theta) * softplus(log_s)

    def log_child_slopes(self, child: Generator, log_s: Floats, count: int) -> list[Floats]:
        return _log_power_slopes(self.theta / child.theta, softplus(log_s), count)

    def log_frailty(self, n: int, draw: Draw) -> Floats:
        return draw("log gamma", n, 1 / self.theta)

    def log_child_frailty(self, child: Generator, log_v: Floats, draw: Draw) -> Floats:
        logs = log_v.copy()
        if child.theta > self.theta:
            is_small = log_v < _LARGEST_TILTED_SUM
            for law, rows in (("log tilted sum", is_small), ("log double rejection", ~is_small)):
                logs[rows] = draw(law, int(rows.sum()), log_v[rows], self.theta / child.theta)
        return logs


class Gumbel(Generator):
    """exp(-s ** (1 / theta))."""

    def depth(self, log_s: Floats) -> Floats:
        return np.exp(log_s / self.theta)

    def log_inverse(self, x: Floats) -> Floats:
        return self.theta * np.log(x)

    def _log_derivative(self, log_s: Floats, order: int) -> Floats:
        log_x = log_s / self.theta
        return log_x - np.exp(log_x) - order * log_s + log_terms(gumbel_polynomial(self.theta, order), log_x)[0]

    def log_child_slopes(self, child: Generator, log_s: Floats, count: int) -> list[Floats]:
        return _log_power_slopes(self.theta / child.theta, log_s, count)

    def log_frailty(self, n: int, draw: Draw) -> Floats:
        return draw("log stable", n, 1 / self.theta)

    def log_child_frailty(self, child: Generator, log_v: Floats, draw: Draw) -> Floats:
        alpha = self.theta / child.theta
        return log_v / alpha + draw("log stable", len(log_v), alpha)


@dataclasses.dataclass(frozen=True)
class OuterPower(Gumbel):
    """The generator `base` at s ** (1 / theta). Gumbel's is that of exp(-s), and they nest alike."""

    base: Generator

    def depth(self, log_s: Floats) -> Floats:
        return self.base.depth(log_s / self.theta)

    def log_inverse(self, x: Floats) -> Floats:
        return self.theta * self.base.log_inverse(x)

    def _log_derivative(self, log_s: Floats, order: int) -> Floats:
        weights = log_bell(_log_power_slopes(1 / self.theta, log_s, order))[order]
        terms = [weights[k] + self.base.log_derivative(log_s / self.theta, k) for k in range(1, order + 1)]
        return np.logaddexp.reduce(terms, axis=0)

    def log_frailty(self, n: int, draw: Draw) -> Floats:
        return self.theta * self.base.log_frailty(n, draw) + super().log_frailty(n, draw)


class Frank(Generator):
    """-log(1 - z) / theta, where z = (1 - exp(-theta)) exp(-s)."""

    def odds(self, x: Floats) -> Floats:
        """log(exp(s) - 1)."""
        return log1mexp(-self.theta * np.expm1(-x)) - log_expm1(self.theta * np.exp(-x))

    def from_odds(self, odds: Floats) -> Floats:
        t = self.theta
        u, rest = softplus(log1mexp(t) - np.logaddexp(odds, -t)) / t, softplus(log_expm1(t) - softplus(-odds)) / t
        return np.where(u < 0.5, -np.log(u), -np.log1p(-np.minimum(rest, 0.5)))

    def depth(self, log_s: Floats) -> Floats:
        return self.from_odds(np.where(log_s < -36, log_s, log_expm1(np.exp(log_s))))

    def value(self, log_s: Floats) -> Floats:
        s = np.exp(log_s)
        z = -math.expm1(-self.theta) * np.exp(-s)
        return np.where(z < 0.5, np.log1p(-z), np.logaddexp(log1mexp(s), -self.theta - s)) / -self.theta

    def log_inverse(self, x: Floats) -> Floats:
        odds = self.odds(x)
        return np.where(odds < -36, odds, np.log(softplus(odds)))

    def _log_derivative(self, log_s: Floats, order: int) -> Floats:
        s = np.exp(log_s)
        log_z, log_rest = log1mexp(self.theta) - s, np.logaddexp(-depth_of(log_s), -self.theta - s)
        return log_z + log_terms(log_eulerian(order - 1), log_z)[0] - order * log_rest - math.log(self.theta)

    def log_child_slopes(self, child: Generator, log_s: Floats, count: int) -> list[Floats]:
        shifted = np.logaddexp(log_s, np.log(complement(np.array([child.theta]))))
        return _log_cumulants(Joe(child.theta / self.theta), shifted, count)

    def log_frailty(self, n: int, draw: Draw) -> Floats:
        return np.log(draw("mixed geometric", n, self.theta))

    def log_child_frailty(self, child: Generator, log_v: Floats, draw: Draw) -> Floats:
        return draw("log frank child", len(log_v), log_v, self.theta, child.theta)


class Joe(Generator):
    """1 - (1 - exp(-s)) ** (1 / theta)."""

    def depth(self, log_s: Floats) -> Floats:
        return complement(depth_of(log_s) / self.theta)

    def value(self, log_s: Floats) -> Floats:
        return -np.expm1(-depth_of(log_s) / self.theta)

    def log_inverse(self, x: Floats) -> Floats:
        depth = self.theta * complement(np.clip(x, 1e-300, 700))
        return np.where(depth > 36, -depth, np.log(complement(np.minimum(depth, 36))))

    def _log_derivative(self, log_s: Floats, order: int) -> Floats:
        depth = depth_of(log_s)
        log_r = depth - np.exp(log_s)
        return (
            log_r - depth / self.theta + log_terms(joe_polynomial(self.theta, order), log_r)[0] - math.log(self.theta)
        )

    def log_child_slopes(self, child: Generator, log_s: Floats, count: int) -> list[Floats]:
        return _log_cumulants(Joe(child.theta / self.theta), log_s, count)

    def log_frailty(self, n: int, draw: Draw) -> Floats:
        return draw("log sibuya sum", n, 0.0, 1 / self.theta)

    def log_child_frailty(self, child: Generator, log_v: Floats, draw: Draw) -> Floats:
        return draw("log sibuya sum", len(log_v), log_v, self.theta / child.theta)


class AliMikhailHaq(Generator):
    """(1 - theta) / (exp(s) - theta)."""

    def depth(self, log_s: Floats) -> Floats:
        s = np.exp(log_s)
        return s + np.log1p(-np.expm1(-s) * self._odds)

    def log_inverse(self, x: Floats) -> Floats:
        return np.log(x + np.log1p(self.theta * np.expm1(-x)))

    def _log_derivative(self, log_s: Floats, order: int) -> Floats:
        s = np.exp(log_s)
        polynomial = log_terms(log_eulerian(order), math.log(max(self.theta, 1e-300)) - s)[0]
        return math.log1p(-self.theta) - s + polynomial - (order + 1) * np.log1p(-self.theta * np.exp(-s))

    def log_child_slopes(self, child: Generator, log_s: Floats, count: int) -> list[Floats]:
        return _log_cumulants(self._between(child), log_s, count)

    def log_frailty(self, n: int, draw: Draw) -> Floats:
        return np.log1p(draw("geometric", n, self._odds))

    def log_child_frailty(self, child: Generator, log_v: Floats, draw: Draw) -> Floats:
        v = np.rint(np.exp(log_v))
        odds = self._between(child)._odds
        return np.log(v + draw("negative binomial", len(v), v, odds)) if odds else log_v

    @property
    def _odds(self) -> float:
        return self.theta / (1 - self.theta)

    def _between(self, child: Generator) -> "AliMikhailHaq":
        """The generator of a child's frailty where this one's is 1."""
        return AliMikhailHaq((child.theta - self.theta) / (1 - self.theta))


@functools.lru_cache(maxsize=256)
def gumbel_polynomial(theta: float, k: int) -> Floats:
    """P_1 = 1 / theta, and A P_(m+1) = (m + A / theta) A P_m - A (A P_m)' / theta."""
    logs = np.array([-np.log(theta)])
    for m in range(1, k):
        powers = np.arange(1, m + 1)
        kept = logs + np.log(m - powers + powers * (theta - 1) / theta)
        logs = np.logaddexp(np.append(kept, -np.inf), np.insert(logs, 0, -np.inf) - np.log(theta))
    return logs


@functools.lru_cache(maxsize=256)
def joe_polynomial(theta: float, k: int) -> Floats:
    """P_1 = 1, and the term r ** (j - 1) of P_m gives P_(m+1) the terms j r ** (j - 1) + (j - alpha) r ** j."""
    logs = np.zeros(1)
    for m in range(1, k):
        j = np.arange(1, m + 1)
        raised = logs + np.log(j - 1 + (theta - 1) / theta)
        logs = np.logaddexp(np.append(logs + np.log(j), -np.inf), np.insert(raised, 0, -np.inf))
    return logs


@functools.lru_cache(maxsize=256)
def log_eulerian(n: int) -> Floats:
    logs = np.zeros(1)
    for m in range(2, n + 1):
        stays = np.append(logs + np.log(np.arange(1, m)), -np.inf)
        logs = np.logaddexp(stays, stays[::-1])
    return logs


def log_bell(log_slopes: list[Floats]) -> list[Floats]:
    """Row k of entry j is the logarithm of the weight of f^(k)(g) in the j-th derivative of f(g), by Faa di Bruno."""
    table = [np.zeros((1, len(log_slopes[0])))]
    for j in range(1, len(log_slopes) + 1):
        rows = np.full((j + 1, len(log_slopes[0])), -np.inf)
        for i in range(1, j + 1):
            reached = rows[1 : j - i + 2]
            np.logaddexp(reached, math.log(math.comb(j - 1, i - 1)) + log_slopes[i - 1] + table[j - i], out=reached)
        table.append(rows)
    return table


def _log_power_slopes(power: float, log_base: Floats, count: int) -> list[Floats]:
    factors = np.cumsum(special.xlogy(1, np.abs(power - np.arange(count))))
    return [factor + (power - order) * log_base for order, factor in enumerate(factors, 1)]


def _log_cumulants(generator: Generator, log_s: Floats, count: int) -> list[Floats]:
    """The derivatives of -log psi. They are the cumulants of the tilted frailty, each found as a share of its moment."""
    depth = generator.depth(log_s)
    moments = [generator.log_derivative(log_s, j) + depth for j in range(count + 1)]
    shares: dict[int, Floats] = {}
    for j in range(1, count + 1):
        lower = (math.comb(j - 1, i - 1) * shares[i] * np.exp(moments[i] + moments[j - i] - moments[j]) for i in shares)
        shares[j] = np.maximum(1 - sum(lower), 0)
    return [moments[j] + np.log(share) for j, share in shares.items()]
