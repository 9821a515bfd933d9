"""Names in other scripts. STIX, which ships with matplotlib, has the one hiragana that its default font lacks."""

import io
import warnings

import matplotlib
import pandas as pd
import pytest
from matplotlib import pyplot

import copulashift as cs
from copulashift import _fonts


@pytest.fixture
def warnings_of_plot(rng, monkeypatch):
    def plot(names, ax=None):
        checks = cs.check_series(pd.DataFrame(rng.standard_normal((60, 2)), columns=names))
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            checks.plot(ax).figure.savefig(io.BytesIO())
        return [str(warning.message) for warning in caught]

    monkeypatch.setattr(_fonts, "_fallbacks", [])
    with matplotlib.rc_context():
        yield plot


def test_an_installed_font_fills_in(warnings_of_plot):
    assert warnings_of_plot(["a\u306e", "b"], pyplot.subplots()[1]) == []
    assert warnings_of_plot(["a\u306e", "b"]) == []


def test_without_a_font_each_plot_warns_once(warnings_of_plot, monkeypatch):
    monkeypatch.setattr(_fonts, "_family_with", lambda character: None)
    for _ in range(2):
        assert warnings_of_plot(["東京", "大阪"]) == [_fonts.NO_FONT]
