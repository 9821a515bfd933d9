"""Which checks of the data bear on a run's verdict, and what to do about each."""

import argparse

from .._results import Result
from .._table import convert
from ..changes import Explanation
from ..margins.structure.checks import ALLOWED, DOUBTFUL, NAMES, Check, Inspection
from ..monitors import MonitorState, MultiscaleState, WatchResult
from . import _journal

_FILTER = "Add --filter garch."
_OWN_WORDS = {"wandering": "wanders", "clustering": "shows volatility clustering", "wild": "distorts its GARCH"}
_ON_VALUES = ("mean", "variance", "gini", "covariance", "autocovariance", "block-maxima")


def judge(result: Result, arguments: argparse.Namespace) -> list[Check]:
    """Check the rows of this run: in full for a report, and otherwise only for what the method relies on."""
    if isinstance(result, Explanation):
        return list(result.checks._checks)
    if (examined := _journal.current().examined) is None or len(examined[1]) < 2:
        return []
    needs = _needs(arguments, result)
    names = [name for name in NAMES if arguments.report or name in needs]
    return [
        check.judged(DOUBTFUL, needs[check.name])
        if check.name in needs
        else check.judged(ALLOWED, "The method allows for that.")
        for check in Inspection(convert(examined[1], "FILE")).checks(names)
    ]


def warn(checks: list[Check], summary: str) -> None:
    """Print the failed checks that no summary or note has named. Where levels wander, the others mean little."""
    failed = [check for check in checks if check.status == DOUBTFUL]
    said = " ".join([summary, *_journal.current().notes])
    for check in [check for check in failed if check.name == "wandering"] or failed:
        if check.finding not in said and _OWN_WORDS.get(check.name, check.finding) not in said:
            _journal.tell(f"take care: {check.finding}")


def _needs(arguments: argparse.Namespace, result: Result) -> dict[str, str]:
    """What the method relies on, each with the remedy where it fails."""
    given = vars(arguments)
    needs = {
        "wandering": "Use returns (--prices) or differences (--diff).",
        "trend": "The method takes the series to be steady. Remove the trend first.",
        "season": "The method takes the series to be steady. Remove the season first.",
        "stale": "If that is a fault of the data, remove those rows or columns.",
    }
    ties = {"ties": "The model has no place for ties."}
    serial = dict.fromkeys(("autocorrelation", "clustering"), _FILTER)
    wild = {"wild": "They distort the estimates. If they are splits or errors, correct them."}
    needs |= wild if given.get("filter") == "garch" else {}
    match arguments.command:
        case "test":
            hides = "That can hide a change, or pass for one. `copulashift explain` allows for it."
            needs |= {"trend": hides, "season": hides} | (wild if arguments.test in _ON_VALUES else {})
            if arguments.test == "factor-copula":
                return needs | ties | ({} if arguments.filter else serial)
            if arguments.filter:
                return needs
            needs |= {"autocorrelation": "Leave out --bandwidth."} if arguments.bandwidth == 1 else {}
            spell = "A turbulent spell can then count as a change. Add --filter garch, or use `copulashift explain`."
            return needs | {"clustering": spell}
        case "monitor" | "demo":
            latest = result.state if isinstance(result, WatchResult) else result
            state = latest if isinstance(latest, MonitorState) else None
            if isinstance(state, MultiscaleState):
                allowed = {"trend", "wild"} | ({"season"} if given["season"] != "none" else set())
                needs = {name: remedy for name, remedy in needs.items() if name not in allowed}
                return needs | ({} if state.filter else {"clustering": f"It can raise the alarm. {_FILTER}"})
            is_factor = state is None or "factor" in state.watches
            needs |= ties if is_factor else {}
            if state.filter if state else given["filter"]:
                return needs | wild
            if is_factor or (state and state.calibration == "asymptotic"):
                needs["autocorrelation"] = _FILTER if is_factor else "The default calibration allows for it better."
            return needs | {"clustering": f"A turbulent spell can then raise the alarm. {_FILTER}"}
        case "fit":
            return needs | ties | (serial if arguments.filter == "none" else {})
        case "tails":
            noise = dict.fromkeys(serial, f"See the white-noise check. {_FILTER}")
            return needs | ties | (noise if arguments.test and not arguments.filter else {})
        case "anomaly":
            return needs | {
                "autocorrelation": "Shuffling then does not imitate the outputs, so the band is a rough guide."
            }
        case "risk":
            return needs | wild
        case "var" if arguments.method not in (None, "factor"):
            return needs | wild
    return needs | ties | wild
