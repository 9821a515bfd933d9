"""Learn from the first rows of a file, and watch the rest for a change."""

import argparse
import contextlib
import inspect
import signal
import sys
import threading
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from ..monitors import CalibrationWarning, Monitor, MultiscaleMonitor, load_monitor
from ..monitors.multiscale.monitor import checked_kinds
from ..monitors.storage.loading import KINDS
from . import _breaks, _input, _journal, _linear, _output
from .job import follow, resume, saving
from .job.batches import Batches
from .job.run import ALARM, Job

INTERRUPTED = 130
_PASSED_ON = (
    "monitor",
    "alpha",
    "detector",
    "exact",
    "grid_size",
    "horizon",
    "calibration",
    "filter",
    "watch",
    "season",
    "drift",
    "margins_window",
    "refit_margins",
)
_NO_LEARNING_SAMPLE = "Give the learning sample with --learn-until or --learn-size."


def add_arguments(parser: argparse.ArgumentParser) -> None:
    _input.add_arguments(parser)
    group = parser.add_argument_group("monitor")
    learning = group.add_mutually_exclusive_group()
    learning.add_argument("--learn-until", metavar="DATE", help="the last date of the learning sample")
    learning.add_argument("--learn-size", type=int, metavar="ROWS", help="the number of rows in the learning sample")
    group.add_argument(
        "--monitor", choices=list(KINDS), help="the kind of monitor; multiscale is the quickest (default: distribution)"
    )
    group.add_argument("--alpha", type=float, help="the chance of any false alarm (default: 0.05)")
    group.add_argument("--detector", metavar="NAME", help="for monitors that have several")
    group.add_argument("--exact", action="store_true", default=None, help="the copula monitor tries every split")
    group.add_argument("--grid-size", type=int, metavar="R", help="the quantiles of each column in the grid of points")
    group.add_argument(
        "--horizon", type=int, metavar="ROWS", help="for a monitor with an end, learning sample included"
    )
    group.add_argument("--calibration", metavar="NAME", help="the threshold's source, such as asymptotic")
    group.add_argument(
        "--filter",
        choices=["garch", "auto", "none"],
        help="look past volatility clustering; auto is for multiscale, and its default",
    )
    group.add_argument(
        "--watch", metavar="KINDS", help="for multiscale: some of level,spread,dependence (default: all)"
    )
    group.add_argument("--season", metavar="ROWS", help="for multiscale: a period in rows, none, or auto (the default)")
    group.add_argument("--drift", choices=["auto", "none"], help="for multiscale: allow for drift (default: auto)")
    group.add_argument("--keep-going", action="store_true", help="learn again after each alarm, and list all alarms")
    group.add_argument(
        "--relearn", type=int, metavar="ROWS", help="the rows that --keep-going learns from after an alarm"
    )
    group.add_argument("--state", metavar="FILE", help="resume from this file if it exists, and save to it")
    group.add_argument(
        "--revisions",
        choices=["refuse", "replay"],
        help="if old rows have changed: stop (the default), or run again on them",
    )
    group.add_argument(
        "--replay-empty", action="store_true", help="let a replay erase the values of cells that are now empty"
    )
    group.add_argument(
        "--follow-columns", action="store_true", help="for multiscale: a missing series is a gap, and a new one joins"
    )
    group.add_argument(
        "--fail-on-notice", action="store_true", help="for multiscale: exit with 4 at a new notice, other than of calm"
    )
    group.add_argument(
        "--fail-on-alarm", action="store_true", help="exit with 1 at an alarm; with --keep-going, at a new one"
    )
    group = _linear.add_arguments(parser, subset=True)
    group.add_argument(
        "--find-breaks", action="store_true", help="test each learning sample, and restart at each break"
    )
    group.add_argument(
        "--margins-window", type=int, metavar="ROWS", help="with --find-breaks: refit GARCH models to the latest rows"
    )
    group.add_argument("--refit-margins", type=int, metavar="ROWS", help="between those fits (default: 20)")
    _output.add_arguments(parser)


def run(arguments: argparse.Namespace) -> int:
    warnings.simplefilter("ignore", CalibrationWarning)  # the result carries it as a note
    options = _options(arguments)
    if arguments.replay_empty and arguments.revisions != "replay":
        raise ValueError("--replay-empty goes with --revisions replay.")
    if arguments.find_breaks:
        if resume.learning_option(arguments) is None:
            raise ValueError(_NO_LEARNING_SAMPLE)
        _check_flags(arguments, is_multiscale=False)
        frame = Batches(arguments, None).of(_input.read(arguments), None, continues=False)
        found = _breaks.run(frame, _learn_size(frame, arguments), options, arguments)
        return ALARM if arguments.fail_on_alarm and found else 0
    with saving.locked(arguments.state):
        job = None
        if arguments.state and Path(arguments.state).exists():
            monitor = load_monitor(arguments.state)
            resume.check_options(monitor, options, arguments)
            job = Job(monitor, arguments, is_new=False)
        elif resume.learning_option(arguments) is None:
            raise ValueError(_NO_LEARNING_SAMPLE)
        job, interrupted = _watch(job, options, arguments)
        _journal.current().examined = job.examined()
        _output.show(job.result, arguments)
        if interrupted:
            return INTERRUPTED
        status = job.status
        job.delivered()
    return status


def _check_flags(arguments: argparse.Namespace, is_multiscale: bool) -> None:
    for name in ("fail_on_notice", "follow_columns"):
        if getattr(arguments, name) and not is_multiscale:
            raise ValueError(f"--{name.replace('_', '-')} needs a monitor that was started with --monitor multiscale.")


def _options(arguments: argparse.Namespace) -> dict[str, Any]:
    """The options given, as the monitors take and keep them."""
    options = {name: value for name in _PASSED_ON if (value := getattr(arguments, name)) is not None}
    if "watch" in options:
        options["watch"] = checked_kinds([word.strip() for word in options["watch"].split(",")])
    options |= {name: None for name in ("filter", "season", "drift") if str(options.get(name, "")).casefold() == "none"}
    if options.get("season") not in (None, "auto"):
        try:
            options["season"] = float(options["season"])
        except ValueError:
            raise ValueError(f"--season takes a period in rows, none or auto, not {arguments.season!r}.") from None
    return options | _linear.options(arguments)


def _watch(job: Job | None, options: dict[str, Any], arguments: argparse.Namespace) -> tuple[Job, bool]:
    """Also return whether Ctrl-C ended a stream. That is the usual way to end one, so the results are still shown."""
    resumed = job is not None
    gaps = isinstance(job.monitor, MultiscaleMonitor) if job else options.get("monitor") == "multiscale"
    _check_flags(arguments, is_multiscale=gaps)
    zoned = job is not None and getattr(job.monitor.history.index[-1], "tz", None) is not None
    names = list(map(str, job.monitor.state.columns if job else ()))

    reading = argparse.Namespace(**vars(arguments), watched=names)
    batches = Batches(arguments, job.monitor if job else None)

    def enough(frame: pd.DataFrame) -> bool:
        return resumed or _learn_size(frame, arguments) + arguments.prices < len(frame)

    is_between_batches = False  # and so fit to be saved
    try:
        with _exiting_on_sigterm():
            for number, levels in enumerate(follow.batches(reading, enough, names, gaps, zoned)):
                is_between_batches = False
                batch = levels._replace(
                    frame=batches.of(levels.frame, job.monitor if job else None, continues=number > 0)
                )
                if job is None:
                    series = _input.as_series(batch.frame, arguments.prices)
                    monitor = _learn(series, _learn_size(batch.frame, arguments), dict(options), arguments)
                    job = Job(monitor, arguments, is_new=True)
                    batches.keep_in(monitor)
                    job.start(batch, series)
                elif len(batch.frame):
                    job.go_on(batch, continues=number > 0)
                is_between_batches = True
                if job.status or job.room == 0:
                    break
    except KeyboardInterrupt:
        if job is None or arguments.files != ["-"]:
            raise
        _output.note("interrupted; the results are for the rows so far")
        return job, True
    finally:
        if job and is_between_batches:
            job.save()
    assert job is not None  # the input yields a frame or fails
    return job, False


@contextlib.contextmanager
def _exiting_on_sigterm() -> Iterator[None]:
    """A service manager ends a stream in this way, and the latest rows may have yet to be saved."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    previous = signal.signal(signal.SIGTERM, lambda number, frame: sys.exit(128 + number))
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, previous or signal.SIG_DFL)


def _learn_size(frame: pd.DataFrame, arguments: argparse.Namespace) -> int:
    if arguments.learn_size is not None:
        return int(arguments.learn_size)
    return _input.rows_through(frame.iloc[int(arguments.prices) :], arguments.learn_until, "--learn-until")


def _learn(series: pd.DataFrame, size: int, options: dict[str, Any], arguments: argparse.Namespace) -> Monitor:
    if not 0 < size <= len(series):
        raise ValueError(f"--learn-size must be between 1 and the {len(series):,} rows of the data, not {size}.")
    name = options.pop("monitor", "distribution")
    kind: Any = KINDS[name]
    parameters = _linear.accepted(kind)
    if foreign := options.keys() - parameters:
        raise ValueError(f"--{min(foreign).replace('_', '-')} does not apply to the {name} monitor.")
    if "horizon" in parameters - options.keys() and inspect.signature(kind).parameters["horizon"].default is not None:
        raise ValueError(f"The {name} monitor needs --horizon.")
    if "full_sample" in parameters and options.get("calibration") == "full-sample":
        options["full_sample"] = series.iloc[: options["horizon"]]
    return kind(series.iloc[:size], **options, **({"rng": arguments.seed} if "rng" in parameters else {}))
