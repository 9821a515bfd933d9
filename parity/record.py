"""Record R's answers: ``python -m parity.record [--changed] [PACKAGE ...]``. Nothing else writes parity/recorded/.

With --changed, an answer is kept if it is for the same call and came from the same versions.
"""

import functools
import json
import sys
from pathlib import Path
from typing import Any

from . import live
from .cases import CASES

FOLDER = Path(__file__).parent / "recorded"
PACKAGES = sorted({case.package for case in CASES})


@functools.cache
def load(package: str) -> dict[str, Any]:
    return json.loads((FOLDER / f"{package}.json").read_text("utf-8"))


def record(package: str, changed_only: bool) -> None:
    if reason := live.obstacle(package):
        sys.exit(f"Cannot record {package}: {reason}.")
    is_kept = (
        changed_only and (FOLDER / f"{package}.json").exists() and load(package)["versions"] == live.versions(package)
    )
    old = load(package)["answers"] if is_kept else {}
    answers = {
        case.name: old[case.name] if old.get(case.name, {}).get("call") == str(case) else live.answer(case)
        for case in CASES
        if case.package == package
    }
    lines = [f"{json.dumps(name)}: {json.dumps(answer, separators=(',', ':'))}" for name, answer in answers.items()]
    text = '{"versions": ' + json.dumps(live.versions(package)) + ', "answers": {\n' + ",\n".join(lines) + "\n}}\n"
    (FOLDER / f"{package}.json").write_text(text, "utf-8")
    print(f"{package}: recorded {len(answers)} cases")


if __name__ == "__main__":
    for name in [word for word in sys.argv[1:] if word != "--changed"] or PACKAGES:
        record(name, "--changed" in sys.argv)
