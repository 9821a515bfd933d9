import itertools
import math

import numpy as np
from scipy import special, stats


def normals(words):
    u = np.where(words == 0, 0.5 / (2**32 - 1), words / 2**32)
    return special.ndtri((np.floor(2**27 * u[:, 0]) + u[:, 1]) / 2**27)


class Stream:
    """R's variates, one at a time and without the kernels' shortcuts, from a NumPy Mersenne Twister."""

    def __init__(self, twister):
        self.twister = twister

    def uniform(self):
        return int(self.twister.random_raw()) / 2**32

    def normal(self):
        return special.ndtri((math.floor(2**27 * self.uniform()) + self.uniform()) / 2**27)

    def exponential(self, *_):
        f, k, ln2 = 2 * self.uniform(), 0, math.log(2)
        while f <= 1:
            f, k = 2 * f, k + 1
        if f - 1 <= ln2:
            return k * ln2 + f - 1
        m = next(m for m in itertools.count(2) if f - 1 <= sum(ln2**j / math.factorial(j) for j in range(1, m + 1)))
        return (k + min(self.uniform() for _ in range(m))) * ln2

    def gamma(self, a, *_):
        while a < 1:
            y, e = (1 + a / math.e) * self.uniform(), self.exponential()
            g = y ** (1 / a) if y < 1 else -math.log((1 + a / math.e - y) / a)
            if e >= (g if y < 1 else (1 - a) * math.log(g)):
                return g
        s, t = math.sqrt(a - 0.5), self.normal()
        if t < 0:
            u = self.uniform()
            if not ((5.656854 - 12 * s) * u <= t**3 or (t > -2 * s and math.log(1 - u) <= _log_ratio(a, t))):
                t = self._laplace(a, s)
        return (s + t / 2) ** 2

    def _laplace(self, a, s):
        if a <= 3.686:
            centre, width, height = 0.463 + s + 0.178 * s * s, 1.235, 0.195 / s - 0.079 + 0.16 * s
        elif a <= 13.022:
            centre, width, height = 1.654 + 0.0076 * s * s, 1.68 / s + 0.275, 0.062 / s + 0.024
        else:
            centre, width, height = 1.77, 0.75, 0.1515 / s
        while True:
            e, side = self.exponential(), 2 * self.uniform() - 1
            t = centre + math.copysign(width * e, side)
            if t >= -0.71874483771719 and height * abs(side) <= math.expm1(_log_ratio(a, t)) * math.exp(e - t * t / 2):
                return t

    def log_gamma(self, a, _):
        return math.log(self.gamma(a))

    def student(self, df, _):
        return self.normal() / math.sqrt(2 * self.gamma(df / 2) / df)

    def beta(self, first, second):
        both = min(first, second) > 1
        a, b = sorted((first, second), reverse=not both)
        rate = math.sqrt((2 * a * b - a - b) / (a + b - 2)) if both else b
        while True:
            u, other = self.uniform(), self.uniform()
            odds = math.log(u / (1 - u)) / rate
            y = a * math.exp(odds)
            if (a + b) * math.log((a + b) / (b + y)) + (a + rate) * odds - 1.3862944 >= math.log(u * u * other):
                return (y if (first <= second if both else first > second) else b) / (b + y)

    def log_stable(self, alpha, *_):
        if alpha == 1:
            return 0
        angle, e = math.pi * self.uniform(), self.exponential()
        above = math.sin(alpha * angle) ** alpha * (math.sin((1 - alpha) * angle) / e) ** (1 - alpha)
        return math.log(above / math.sin(angle)) / alpha

    def logarithmic(self, theta, _):
        if theta >= 3:
            return self.mixed_geometric(theta)
        p = 1 - math.exp(-theta)
        return 1 + np.searchsorted(np.cumsum(p ** np.arange(1, 600) / np.arange(1, 600)) / theta, self.uniform())

    def mixed_geometric(self, theta, *_):
        p, u = 1 - math.exp(-theta), self.uniform()
        return 1 if u > p else 1 + math.floor(math.log(u) / math.log1p(-math.exp(-theta * self.uniform())))

    def fisher(self, first, second):
        return self.gamma(first / 2) / first / (self.gamma(second / 2) / second)

    def poisson(self, mean, *_):
        if mean < 10:
            return special.pdtr(np.arange(36), mean).searchsorted(self.uniform())

        def masses(k):
            beta, x = 1 / (24 * mean), (k + 0.5 - mean) / math.sqrt(mean)
            series = np.polynomial.hermite_e.hermeval(x, [1, 0, beta, 0, 0.3 * beta**2, 0, 3 / 70 * beta**3])
            normal = math.exp(-x * x / 2) / math.sqrt(2 * math.pi * mean)
            return math.exp(k * math.log(mean) - mean - math.lgamma(k + 1)), normal * series

        k = math.floor(mean + math.sqrt(mean) * self.normal())
        if k >= math.floor(mean - 1.1484):
            return k
        if k >= 0 and (1 - self.uniform()) * masses(k)[1] <= masses(k)[0]:
            return k
        while True:
            e, side = self.exponential(), 2 * self.uniform() - 1
            t = 1.8 + math.copysign(e, side)
            k = math.floor(mean + t * math.sqrt(mean))
            if t > -0.6744 and 0.1069 * abs(side) / mean <= np.subtract(*masses(k)) * math.exp(e):
                return k

    def geometric(self, mean, _):
        return self.poisson(self.exponential() * mean)

    def negative_binomial(self, shape, scale):
        return self.poisson(self.gamma(shape) * scale)

    def binomial(self, n, chance):
        if chance > 0.5:
            return n - self.binomial(n, 1 - chance)
        p, q = chance, 1 - chance
        if n * p < 30:
            return special.bdtr(np.arange(min(n, 110) + 1), int(n), p).searchsorted(self.uniform(), "right")
        mode, half = math.floor(n * p + p), math.floor(2.195 * math.sqrt(n * p * q) - 4.6 * q) + 0.5
        left, right, g = mode + 0.5 - half, mode + 0.5 + half, 0.134 + 20.5 / (15.3 + mode)
        low, high = (
            t * (1 + t / 2) for t in ((n * p + p - left) / (n * p + p - p * left), (right - n * p - p) / (q * right))
        )
        ends = np.cumsum([0, half, 2 * half * g, g / low, g / high])
        while True:
            place, v = self.uniform() * ends[-1], self.uniform()
            part = ends.searchsorted(place) - 1
            y = place - ends[part]
            x = [mode + 0.5 - half * v + y, left + y / g, left + math.log(v) / low, right - math.log(v) / high][part]
            height = [0, g * v + 1 - abs(mode + 0.5 - x) / half, v * y * low, v * y * high][part]
            k = int(x)
            excess = 1 / (6 * k + 6) + 1 / (6 * (n - k) + 6) if 20 < abs(k - mode) < n * p * q / 2 - 1 else 0
            if not part or 0 < height <= np.divide(*stats.binom.pmf([k, mode], n, p)) * math.exp(excess):
                return k

    def log_sibuya_sum(self, log_v, alpha):
        def single(u):
            if u <= alpha:
                return 1
            j = math.floor(((1 - u) * math.gamma(1 - alpha)) ** (-1 / alpha))
            return j + (1 - u < special.poch(float(j), 1 - alpha) / (j * math.gamma(1 - alpha)))

        count = round(math.exp(log_v))
        if count > 10_000:
            return log_v / alpha + self.log_stable(alpha)
        return math.log(sum(single(self.uniform()) for _ in range(count)))

    def log_frank_child(self, log_v, parent, child):
        v, alpha, terms = round(math.exp(log_v)), parent / child, []
        while v * parent * (1 - math.exp(-parent)) ** (v - 1) > 1:
            u, logged = self.uniform(), self.log_sibuya_sum(log_v, alpha)
            if u <= (1 - math.exp(-child)) ** math.exp(logged):
                return logged
        while len(terms) < v:
            u, x = self.uniform(), self.mixed_geometric(child)
            if u * (x - alpha) * special.beta(x, 1 - alpha) <= 1:
                terms.append(x)
        return math.log(sum(terms))

    def log_tilted_sum(self, log_v, alpha):
        v, terms = math.exp(log_v), []
        count = max(1, math.floor(v + 0.5))
        while len(terms) < count:
            y = (v / count) ** (1 / alpha) * math.exp(self.log_stable(alpha))
            if self.uniform() <= math.exp(-y):
                terms.append(y)
        return math.log(sum(terms))

    def log_double_rejection(self, log_v, alpha):
        v, b, kappa = math.exp(log_v), (1 - alpha) / alpha, math.sqrt(math.pi / 2)
        gamma = v * alpha * (1 - alpha)
        xi = (1 + (2 + kappa) * math.sqrt(2 * gamma)) / math.pi
        eta = (2 + kappa) * math.sqrt(gamma / math.pi) * math.exp(-gamma * math.pi**2 / 8)
        w = xi * kappa / math.sqrt(gamma) if gamma >= 1 else xi * math.pi
        while True:
            if self.uniform() < w / (w + 2 * eta * math.sqrt(math.pi)):
                x = abs(self.normal()) / math.sqrt(gamma) if gamma >= 1 else math.pi * self.uniform()
            else:
                x = math.pi * (1 - self.uniform() ** 2)
            u = self.uniform()
            if x >= math.pi:
                continue
            zolotarev = math.sin(alpha * x) ** alpha * math.sin((1 - alpha) * x) ** (1 - alpha) / math.sin(x)
            zeta = math.sqrt(alpha**alpha * (1 - alpha) ** (1 - alpha) / zolotarev)
            z = 1 / (1 - (1 + alpha * zeta / math.sqrt(gamma)) ** (-1 / alpha))
            bound = xi * (math.exp(-gamma * x * x / 2) if gamma >= 1 else 1) + eta / math.sqrt(math.pi - x)
            log_y = v * (1 / zeta**2 - 1) + math.log(u * math.pi * bound / ((1 + kappa) * math.sqrt(gamma) / zeta + z))
            if log_y > 0:
                continue
            a = zolotarev ** (1 / (1 - alpha))
            m = v * (b / a) ** alpha
            delta = math.sqrt(m * alpha / a)
            choice = self.uniform() * ((kappa + 1) * delta + z / a)
            if choice < kappa * delta:
                normal = self.normal()
                y, c = m - delta * abs(normal), normal**2 / 2
            elif choice < (kappa + 1) * delta:
                y, c = m + delta * self.uniform(), 0
            else:
                c = self.exponential()
                y = m + delta + c * z / a
            if y > 0 and a * (y - m) + v ** (1 / alpha) * (y**-b - m**-b) - c <= -log_y:
                return log_v / alpha - b * math.log(y)

    def weighted_indices(self, p, size, replace):
        """For weights without ties, whose order only R's heapsort decides."""
        n = len(p)
        if replace and (n * p > 0.1).sum() > 200:
            q, alias = n * p, list(range(n))
            order = [*np.flatnonzero(q < 1), *np.flatnonzero(q >= 1)[::-1]]
            donor = (q < 1).sum()
            for entry in order[:-1]:
                if donor < n:
                    alias[entry] = order[donor]
                    q[order[donor]] += q[entry] - 1
                    donor += q[order[donor]] < 1
            return [j if self.uniform() < q[j] else alias[j] for j in (self.index(n) for _ in range(size))]
        left, chosen = list(np.argsort(-p)), []
        for _ in range(size):
            place = np.cumsum(p[left]).searchsorted(p[left].sum() * self.uniform())
            chosen.append(left[place] if replace else left.pop(place))
        return chosen

    def index(self, n):
        bits = math.ceil(math.log2(n))
        while True:
            value = 0
            for _ in range(bits // 16 + 1):
                value = 65536 * value + math.floor(65536 * self.uniform())
            if value % 2**bits < n:
                return value % 2**bits

    def indices(self, n, size):
        left, chosen = list(range(n)), []
        for _ in range(size):
            chosen.append(left[place := self.index(len(left))])
            left[place] = left[-1]
            left.pop()
        return chosen

    def shuffle(self, n):
        order = list(range(1, n + 1))
        for i in range(n, 0, -1):
            j = math.floor(i * self.uniform())
            order[i - 1], order[j] = order[j], order[i - 1]
        return order


def _log_ratio(a, t):
    kappa = [0.04166669, 0.02083148, 0.00801191, 0.00144121, -0.00007388, 0.00024511, 0.0002424]
    gamma = [0.3333333, -0.250003, 0.2000062, -0.1662921, 0.1423657, -0.1367177, 0.1233795]
    s = math.sqrt(a - 0.5)
    y, level = t / (2 * s), sum(c / a**j for j, c in enumerate(kappa, 1))
    if abs(y) <= 0.25:
        return level + t * t / 2 * sum(c * y**j for j, c in enumerate(gamma, 1))
    return level + t * t / 4 - s * t + 2 * s * s * math.log(1 + y)


def closed_end_paths(x, m, gamma, delta):
    """Every operation in npcp's order, with sums taken one term at a time."""

    def total(terms):
        return np.cumsum(terms)[-1]

    counts, root, paths = np.cumsum(x[:, None] <= x, axis=0).astype(float), math.pow(m, 1.5), []
    for k in range(m + 1, len(x) + 1):
        late, contrasts = counts[k - 1, :k], []
        for j in range(m, k):
            early, weight = counts[j - 1, :k], max(math.pow(j / m, gamma) * math.pow((k - j) / m, gamma), delta)
            contrasts.append(j * (k - j) / weight * (early / j - (late - early) / (k - j)))
        squares, plain, scale = [total(c * c) / k for c in contrasts], k * counts[m - 1, :k] - m * late, root * root
        weighted = [total(squares) / (m * scale), max(squares) / scale, np.abs(contrasts).max() / root]
        paths.append([*weighted, total(plain * plain) / (k * scale), np.abs(plain).max() / root])
    return np.transpose(paths)
