import numpy as np
import pytest

from copulashift.cli import main


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    """Run a command in an empty folder; return its exit status, standard output and standard error."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        status = main([str(argument) for argument in arguments])
        return status, *capsys.readouterr()

    return run


@pytest.fixture
def prices(market, tmp_path):
    path = tmp_path / "prices.csv"
    frame = 1000 * np.exp(market.loc["2003-12-31":"2010"].cumsum())
    frame.set_axis(["a", "b"], axis=1).assign(note="text").to_csv(path)
    return path
