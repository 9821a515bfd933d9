"""Record R's answers: ``python -m parity.record [PACKAGE ...]``. Nothing else writes parity/recorded/."""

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


def record(package: str) -> None:
    if reason := live.obstacle(package):
        sys.exit(f"Cannot record {package}: {reason}.")
    answers = {case.name: live.answer(case) for case in CASES if case.package == package}
    lines = [f"{json.dumps(name)}: {json.dumps(answer, separators=(',', ':'))}" for name, answer in answers.items()]
    text = '{"versions": ' + json.dumps(live.versions(package)) + ', "answers": {\n' + ",\n".join(lines) + "\n}}\n"
    (FOLDER / f"{package}.json").write_text(text, "utf-8")
    print(f"{package}: recorded {len(answers)} cases")


if __name__ == "__main__":
    for name in sys.argv[1:] or PACKAGES:
        record(name)
