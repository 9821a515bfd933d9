import pandas as pd
import pytest


@pytest.mark.parametrize(
    ("scale", "command", "message"),
    [
        (1e300, "test --test covariance", "Rescale"),
        (1e-310, "test --test variance --columns 1", "Rescale"),
        (1e-310, "fit", "column 'a' are too large or too small"),
        (1, "var --learn-size 120 --fixed nu=4,skew=0 --alpha 1e-300", "Raise `alpha`"),
    ],
)
def test_numbers_that_cannot_be_computed_with_are_refused(scale, command, message, run, rng):
    x = rng.standard_normal((130, 2)) + rng.standard_normal((130, 1))
    pd.DataFrame(scale * x, columns=["a", "b"]).to_csv("x.csv", index=False)
    status, out, error = run(*command.split(), "x.csv")
    assert (status, out) == (2, "")
    assert message in error
