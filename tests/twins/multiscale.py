"""The stages of the multiscale monitor, from their formulas."""

import itertools

import numpy as np

MEMORY, SIZE_MEMORY = np.array([0.85, 0.97]), np.array([0.75, 0.93, 0.93, 0.98])


def mean_score(integral, value, others):
    """The mean score of the ranks that `value` may have among `others`."""
    others = np.asarray(others)
    ends = np.array([(others < value).sum(), (others <= value).sum() + 1]) / (len(others) + 1) * 1024
    return np.diff(np.interp(ends, np.arange(1025), integral[:-1]))[0] / np.diff(ends)[0]


def margin_scores(
    y,
    times,
    m,
    rounds,
    trend,
    lags,
    memories,
    clusters,
    harmonics,
    plain,
    floor,
    start,
    prior,
    integrals,
    known_terms=0,
    inherited=(),
):
    """Learn from the first m values, and return the level, spread, plain value and error of all."""
    sizes = [1 + trend, 2 * sum(harmonics), lags, 2 * memories, len(harmonics), 2 * sum(harmonics), 1 + 4 * clusters]
    line, season, phi, psi, omega, shape, h = np.split(np.arange(len(start)), np.cumsum(sizes)[:-1])
    ar, memory = np.append(phi, psi), MEMORY[: len(psi)]
    cycle = np.repeat(np.arange(len(harmonics)), harmonics).astype(int)
    multiple = np.array([k for count in harmonics for k in range(1, count + 1)])
    theta, scores = start.copy(), np.full((4, len(y)), np.nan)

    def transfer(w):
        back = np.exp(-1j * np.asarray(w))[..., None]
        return 1 - back ** np.arange(1, lags + 1) @ theta[phi] - (1 - memory) * back / (1 - memory * back) @ theta[psi]

    def turning(coefficients, waves, t):
        slopes = coefficients @ (1j * multiple * t * waves * np.eye(len(harmonics))[:, cycle]).copy().view(float).T
        return slopes if harmonics else 0

    def step():
        least = np.full(len(theta), -np.inf)
        least[psi] = least[h] = 0
        least[h[0]] = max(1e-3, theta[h[0]] / 4)
        fixed, move = np.zeros(len(theta), bool), np.zeros(len(theta))
        while True:
            rest = gradient[~fixed] - information[~fixed][:, fixed] @ move[fixed]
            move[~fixed] = np.linalg.solve(information[~fixed][:, ~fixed], rest)
            if not (below := ~fixed & (theta + move < least)).any():
                break
            move[below], fixed = (least - theta)[below], fixed | below
        theta[:] += move
        gradient[:] -= information @ move

    def widening(n):
        return max(1 - (sum(sizes[:4]) - known_terms) / n, 0.25) ** -0.5

    def errors(width):
        """Yield each row's bin, the gradients of its mean and log variance, its plain value and its error."""
        recent, averages, gap, doubt, flat = np.zeros(len(ar)), np.ones(4), 0, 1, [np.nan] * 2
        for value, t in zip(y, times, strict=True):
            expected, waves = theta[ar] @ recent, np.exp(1j * multiple * theta[omega][cycle] * t)
            flat.append(value - theta[season] @ waves.view(float))
            error = flat[-1] - theta[line] @ [1, t][: 1 + trend] - expected
            flat[-1] -= plain[0] * t
            if np.isnan(value):
                gap, doubt = gap + 1, 1 + doubt * min(theta[phi[:1]] @ theta[phi[:1]], 1)
                u, found = expected * (gap <= 50), None
            else:
                terms, factor = np.append(1, averages)[: len(h)], doubt * np.exp(theta[shape] @ waves.view(float))
                deviation = np.sqrt(factor * (theta[h] @ terms))
                mean, variance = np.zeros((2, len(theta)))
                filtered, gain = waves * transfer(multiple * theta[omega][cycle]), transfer(0).real
                delay = theta[ar] @ np.append(np.arange(1, lags + 1), 1 / (1 - memory))
                mean[line], mean[season], mean[ar] = [gain, gain * t + delay][: 1 + trend], filtered.view(float), recent
                mean[omega], variance[omega] = turning(theta[season], filtered, t), turning(theta[shape], waves, t)
                variance[shape], variance[h] = waves.view(float), terms / (theta[h] @ terms)
                place = min(int(32 + 32 * error / (abs(error) + 4 * deviation * width())), 63)
                left = flat[-1] - sum(a * past for a, past in zip(plain[1:], flat[-2:-4:-1], strict=True) if a)
                found = place, mean / deviation, 0.55 * variance, left, error / np.sqrt(factor)
                tame = np.clip(error, -8 * deviation * (1 + gap), 8 * deviation * (1 + gap))
                u = expected + tame + (floor[1] - value) * (value <= floor[0] and tame == error)
                news = tame**2 / factor * np.array([1, 2 * (tame > 0), 2 * (tame <= 0), 1])
                averages, gap, doubt = SIZE_MEMORY * averages + (1 - SIZE_MEMORY) * news, 0, 1
            recent = np.concatenate([[u, *recent][:lags], memory * recent[lags:] + (1 - memory) * u])
            yield found

    def score(i, found, others, drift=0):
        place, mean, variance, left, error = found
        level, spread = (mean_score(integral, place, [*others, *inherited]) for integral in integrals)
        scores[:, i] = level + drift, spread, left, error
        gradient[:] += (level + drift) * mean + spread * variance
        information[:] += np.outer(mean, mean) + np.outer(variance, variance)
        return level

    width, bias = 1 / widening(np.isfinite(y[:m]).sum()), (1 + trend) / max(transfer(0).real, 0.2)
    for turn in range(rounds):
        if turn:
            step()
        gradient, information = prior * (start - theta), np.diag(prior)
        gradient[ar] += bias
        rows = errors(lambda: width)
        learnt = [(i, found) for i, found in enumerate(itertools.islice(rows, m)) if found]
        bins = [found[0] for _, found in learnt]
        for number, (i, found) in enumerate(learnt):
            score(i, found, np.delete(bins, number))
    width, drift, due = widening(len(bins)), 0, 0
    for i, found in enumerate(rows, m):
        if found:
            drift += trend * score(i, found, bins, drift) / (len(bins) + len(inherited) + 1)
            bins.append(found[0])
            if len(bins) >= due:
                step()
                width, due = widening(len(bins)), len(bins) + max(len(bins) // 64, 2)
    return scores


def pair_scores(x, y, learning_blocks, integral):
    blocks = []
    for a, b in zip(x.reshape(-1, 8), y.reshape(-1, 8), strict=True):
        common = np.flatnonzero(~np.isnan(a + b))
        blocks.append((len(common), sum((a[j] > a[i]) == (b[j] > b[i]) for i, j in itertools.combinations(common, 2))))
    scores = []
    for number, (size, concordant) in enumerate(blocks):
        others = blocks[:number] + blocks[number + 1 : learning_blocks]
        scores.append(mean_score(integral, concordant, [c for s, c in others if s == size]) if size > 1 else np.nan)
    return np.array(scores)


def window_ratios(scores, weights, ends):
    ratios = []
    for stop in range(1, len(scores) + 1):
        known, largest = scores[:stop][~np.isnan(scores[:stop])], 0
        for level in range(len(known).bit_length()):
            end = len(known) >> level << level
            epoch = min(np.searchsorted(ends, end), len(ends) - 1)
            for k in range(3, min(7, end >> level) + 1):
                largest = max(largest, abs(known[end - (k << level) : end].sum()) * weights[epoch, level, k - 3])
        ratios.append(largest)
    return np.array(ratios)
