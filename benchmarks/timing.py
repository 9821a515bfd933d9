"""Timing whole calls, and printing the tables of docs/speed.md."""

import argparse
import re
import resource
import statistics
import sys
import time
import warnings
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from multiprocessing import get_context
from typing import Any

import copulashift as cs
from parity import live
from parity.calls import Call


@dataclass(frozen=True)
class Race:
    """A call of R, the speed-up to reach, and our side: by default the same call through copulashift.r."""

    work: str
    call: Call
    goal: float
    ours: Callable[[], object] | None = None


def seconds(work: Callable[[], object], budget: float = 1.0, least: int = 3) -> float:
    """The median time of as many calls as fit in `budget` seconds, and of `least` calls at any rate."""
    times: list[float] = []
    while len(times) < least or sum(times) < budget:
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def seconds_on_one_thread(work: Callable[[], object]) -> float:
    cs.set_num_threads(1)
    try:
        return seconds(work)
    finally:
        cs.set_num_threads(None)


def in_new_process(work: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    """Return what `work` returns, and the peak memory in MB of a new process that ran it."""
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
        return pool.submit(_with_peak_memory, work, *arguments).result()


def _with_peak_memory(work: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    answer = work(*arguments)
    if sys.platform == "linux":  # ru_maxrss would include the parent's peak
        with open("/proc/self/status") as status:
            return answer, next(int(line.split()[1]) for line in status if line.startswith("VmHWM")) * 1024 / 1e6
    return answer, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def duration(value: float) -> str:
    for unit, size in (("s", 1), ("ms", 1e-3)):
        if value >= size:
            return f"{value / size:.3g} {unit}"
    return f"{value * 1e6:.3g} us"


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(f"\n| {' | '.join(header)} |\n|{'---|' * len(header)}")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)


def run_races(races: Iterable[Race], with_r: bool) -> None:
    def row(race: Race) -> list[str]:
        work = race.ours or race.call.in_python
        ours, alone = seconds(work), seconds_on_one_thread(work)
        reason = live.obstacle(race.call.function.name.partition("::")[0]) if with_r else "not run"
        if reason:
            return [race.work, reason, duration(ours), "", f"{race.goal:g}x", duration(alone)]
        theirs = seconds(live.prepare(race.call), budget=2, least=1)
        return [
            race.work,
            duration(theirs),
            duration(ours),
            f"{theirs / ours:,.0f}x",
            f"{race.goal:g}x",
            f"{theirs / alone:,.0f}x",
        ]

    print_table(["Work", "R", "copulashift", "Ratio", "Goal", "On one thread"], map(row, races))


def main(races: Callable[[], Iterable[Race]], *others: Callable[[], None]) -> None:
    """Run the races and the other parts, or those whose names match --only."""
    parser = argparse.ArgumentParser()
    parser.add_argument("--without-r", action="store_true", help="time copulashift alone")
    parser.add_argument("--only", default="", metavar="REGEX", help="the races and parts whose names match this")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", UserWarning)
    print(f"copulashift {cs.__version__}, {cs.instruction_set()}, {cs.get_num_threads()} threads")
    if chosen := [race for race in races() if re.search(arguments.only, race.work)]:
        run_races(chosen, not arguments.without_r)
    for part in others:
        if re.search(arguments.only, part.__name__):
            part()
