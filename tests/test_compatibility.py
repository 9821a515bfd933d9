"""Programs written against a release keep working, so a line of public_api.txt is never removed or narrowed.

After adding to the interface, rewrite that file with ``python -m tests.test_compatibility``, and check in its diff that
old calls still work.
"""

import contextlib
import dataclasses
import functools
import inspect
import io
import json
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import copulashift as cs
from copulashift import r
from copulashift._results import Result
from copulashift.cli import main
from copulashift.cli._main import build_parser

SNAPSHOT = Path(__file__).with_name("public_api.txt")
RUNS = [
    "explain",
    "test --test pairwise --n-resamples 19",
    "test --test margins --n-resamples 19",
    "monitor --learn-size 100",
    "test --n-resamples 19",
    "test --n-resamples 199 --test covariance --find-changes",
    "test --n-resamples 99 --diagnose",
    "fit --filter none --family clayton --draws 1000",
    "monitor --learn-size 100 --find-breaks --fixed nu=4,skew=0",
    "fit --filter none --model linear --fixed nu=4,skew=0 --n-resamples 20",
    "var --learn-size 190 --fixed nu=4,skew=0 --draws 500",
    "risk",
    "tails --q 0.4",
    "tails --choose-q",
    "tails --q 0.4 --test --n-resamples 19",
    "anomaly --n-resamples 19",
]


def signature(function):
    def bare(parameter):
        default = parameter.default
        shown = inspect.isfunction(default) and default.__name__
        return parameter.replace(annotation=parameter.empty, default=shown or default)

    return str(
        inspect.Signature([bare(p) for p in inspect.signature(function).parameters.values() if p.name != "self"])
    )


def public_objects():
    for module in (cs, r, r.npcp, r.copula, r.sandwich):
        for name in module.__all__:
            if callable(value := getattr(module, name)):
                yield f"{module.__name__}.{name}", value


def python_lines():
    for name, value in public_objects():
        if not inspect.isclass(value):
            yield name + signature(value)
            continue
        is_result = issubclass(value, Result)  # users do not build these
        yield name + ("" if is_result or issubclass(value, Warning) else signature(value))
        attributes = [field.name for field in dataclasses.fields(value)] if dataclasses.is_dataclass(value) else []
        for member in dir(value) if not issubclass(value, Warning) else ():
            is_property = isinstance(inspect.getattr_static(value, member), functools.cached_property)
            if member[0] != "_" and inspect.isroutine(method := getattr(value, member)) and not is_property:
                yield f"{name}.{member}{signature(method)}"
            else:
                attributes.append(member)
        if attributes := sorted({attribute for attribute in attributes if attribute[0] != "_"}):
            yield f"{name}: {' '.join(attributes)}"


def flag_lines():
    for command, parser in build_parser()._subparsers._group_actions[0].choices.items():
        for action in parser._actions:
            choices = f" {{{','.join(map(str, action.choices))}}}" if action.choices else ""
            default = f" = {action.default}" if action.default not in (None, False, "==SUPPRESS==") else ""
            yield f"$ {command} {' '.join(action.option_strings) or action.metavar}{choices}{default}"


def keys(value, prefix=""):
    if isinstance(value, list):
        yield from keys(value[0], prefix) if value else ()
    elif isinstance(value, dict):
        for key, item in value.items():
            yield prefix + key
            yield from keys(item, f"{prefix}{key}.")


def json_lines():
    with tempfile.TemporaryDirectory() as folder:
        r.set_seed(1)
        x = r.rnorm(600).reshape(200, 3) @ [[1, 1], [1, 0], [0, 1]] + np.outer(np.arange(200) >= 130, [4, 0])
        pd.DataFrame(x, columns=["a", "b"]).to_csv(path := Path(folder, "x.csv"), index=False)
        for run in RUNS:
            with contextlib.redirect_stdout(io.StringIO()) as output:
                assert main([*run.split(), str(path), "--json", "--seed", "1"]) == 0
            yield f"$ {run} --json: {' '.join(sorted(keys(json.loads(output.getvalue()))))}"
    yield f"copulashift.scan: {' '.join(cs.scan({}).columns)}"


def interface():
    return [*python_lines(), *flag_lines(), *json_lines()]


def test_the_public_interface_is_the_recorded_one():
    found, recorded = set(interface()), set(SNAPSHOT.read_text("utf-8").splitlines())
    assert sorted(recorded - found) == [], "these were removed or changed"
    assert sorted(found - recorded) == [], "these are new: record them"


if __name__ == "__main__":
    SNAPSHOT.write_text("\n".join(interface()) + "\n", "utf-8")
