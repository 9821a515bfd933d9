"""Comparing a Python result with an answer of R."""

from typing import Any

import numpy as np

from .calls import Case


def assert_agrees(case: Case, answer: dict[str, Any]) -> None:
    assert answer["call"] == str(case), "The recording is of another call. Run `python -m parity.record`."
    result, next_uniform = case.in_python()
    assert_same(result, answer["result"], case.tolerance, "result", case)
    assert next_uniform == answer["next_uniform"] or not case.same_draws, "R used another number of random draws."


def assert_same(ours: Any, theirs: Any, tolerance: float, field: str, case: Case | None = None) -> None:
    if theirs is None or theirs.get("values") == [None]:
        assert ours is None or np.isnan(ours), f"{field} is NULL or NA in R"
    elif theirs.keys() != {"shape", "values"}:
        for name, item in theirs.items():
            assert_same(ours[name], item, case.field_tolerances.get(name, tolerance) if case else tolerance, name, case)
    else:
        assert ours is not None, f"{field} is missing"
        assert list(np.shape(ours) or [1]) == theirs["shape"], f"{field} has the shape {np.shape(ours)}"
        values = np.ravel(ours, order="F")
        if values.dtype.kind == "U":
            assert values.tolist() == theirs["values"], field
            return
        expected = np.array([np.nan if value is None else float(value) for value in theirs["values"]])
        # An entry that is 0 in exact arithmetic is rounding noise on the scale of its neighbours.
        noise = 1e-14 * np.abs(expected[np.isfinite(expected)]).max(initial=0)
        absolute = case.absolute if case else 0.0
        np.testing.assert_allclose(values.astype(float), expected, rtol=tolerance, atol=noise + absolute, err_msg=field)
