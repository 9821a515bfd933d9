"""The progress bar. A call shows one at most: work nested in a step of other work fills that step."""

import itertools
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

_LAYOUT = "{desc}: {percentage:3.0f}%|{bar}| {elapsed}<{remaining}"
_local = threading.local()


class _Bar:
    """`span` is the part of the whole, from 0 to 1, that the innermost step stands for."""

    def __init__(self, display: Any) -> None:
        self._display = display
        self._lock = threading.Lock()
        self._position = 0.0
        self.span = (0.0, 1.0)

    def reach(self, position: float) -> None:
        with self._lock:
            gain = max(position - self._position, 0)
            self._position += gain
            self._display.update(gain)


@contextmanager
def progress(steps: int | Sequence[float], title: str | None) -> Iterator[Callable[[], object]]:
    """Yield a function to call after each step. `steps` is their number, or the cost of each.

    On a terminal, work that has a `title` and lasts over a second shows a bar with the time left.
    """
    with _bar(title) as bar:
        if bar is None:
            yield lambda: None
            return
        costs = list(itertools.accumulate(steps, initial=0.0)) if isinstance(steps, Sequence) else range(steps + 1)
        low, high = bar.span
        done = itertools.count(1)

        def edge(step: int) -> float:
            return low + (high - low) * costs[min(step, len(costs) - 1)] / (costs[-1] or 1)

        def advance() -> None:
            step = next(done)
            bar.span = edge(step), edge(step + 1)
            bar.reach(edge(step))

        bar.span = low, edge(1)
        try:
            yield advance
        finally:
            bar.span = low, high


@contextmanager
def portion(start: float, stop: float) -> Iterator[None]:
    """Let the work inside stand for a part of the current step, for work that is not done in fixed steps."""
    with progress([start, stop - start, 1 - stop], "" if getattr(_local, "bar", None) else None) as advance:
        advance()
        yield
        advance()


@contextmanager
def muted() -> Iterator[None]:
    """Keep the work that this thread does inside from showing or moving a bar."""
    before = getattr(_local, "muted", False)
    _local.muted = True
    try:
        yield
    finally:
        _local.muted = before


@contextmanager
def _bar(title: str | None) -> Iterator[_Bar | None]:
    if title is None or getattr(_local, "muted", False):
        yield None
    elif (bar := getattr(_local, "bar", None)) or not (sys.stderr and sys.stderr.isatty()):
        yield bar
    else:
        from tqdm import tqdm

        with tqdm(total=1, desc=title, delay=1.0, leave=False, smoothing=0, miniters=0, bar_format=_LAYOUT) as display:
            _local.bar = _Bar(display)
            try:
                yield _local.bar
            finally:
                _local.bar = None
