"""Sun (2022), section 4.5, read directly."""

import numpy as np


def moves(line):
    steps = np.diff(line)
    return np.maximum(steps, 0).sum(), np.maximum(-steps, 0).sum()


def indices(x, y, p=2):
    steps = np.diff(y[np.argsort(x, kind="stable")])
    total = np.abs(steps).sum()
    return np.maximum(steps, 0).sum() / total if total else np.nan, total / len(x) ** (1 / p)


def paths(x, y, p=2):
    return np.array([indices(x[:n], y[:n], p) for n in range(1, len(x) + 1)]).T


def earlier_neighbours(values, order):
    neighbours = np.empty((len(values), 2))
    for row in range(len(values)):
        line = order[order <= row]
        place = np.flatnonzero(line == row)[0]
        neighbours[row] = np.concatenate([[np.nan], values[line], [np.nan]])[[place, place + 2]]
    return neighbours


def shuffled_moves(y, uniforms, sizes):
    line, found = [], []
    for row, uniform in enumerate(uniforms):
        behind = int(uniform * (row + 1)) - 1
        line.insert(line.index(behind) + 1 if behind >= 0 else 0, row)
        found.append(moves(y[line]))
    return np.array(found)[sizes - 1]
