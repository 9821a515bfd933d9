"""compare_with_r. Those tests that need R skip, or with --require-r fail, as the live cases do."""

import functools
import json
import pickle
import subprocess

import numpy as np
import pandas as pd
import pytest

import copulashift as cs
from copulashift import r
from copulashift.r import copula as cop
from copulashift.r._live import known, session

X = cs.GumbelCopula(2).sample(60, rng=1)


def test_agreement_leaves_both_streams_alone(needs_r):
    needs_r("sandwich")
    r.set_seed(5)
    session.evaluate("set.seed(5)")
    result = r.compare_with_r(r.arima_sim, {"ar": 0.5}, 20, rand_gen=r.rt, df=4, seed=9)
    assert (result.agrees, result.known_differences, list(result.differences.index)) == (True, (), ["value"])
    assert json.loads(json.dumps(pickle.loads(pickle.dumps(result)).to_dict()))["function"] == "stats::arima.sim"
    assert r.compare_with_r(r.sandwich.lrvar, pd.DataFrame(X).add_prefix("`'"), bw=r.sandwich.bwNeweyWest).agrees
    assert r.compare_with_r(r.sample, ['"); stop("', "\\", "b"]).agrees
    following = r.runif(1)[0], session.evaluate("runif(1)")[0]
    r.set_seed(5)
    assert following == (r.runif(1)[0],) * 2


def test_a_wrong_number_or_a_further_draw_is_caught(needs_r, monkeypatch):
    needs_r("stats")
    draw = r._stream.normals
    monkeypatch.setattr(r._stream, "normals", lambda n: draw(n) * (1 + 1e-8))
    result = r.compare_with_r(r.rnorm, 5)
    assert (result.agrees, result.same_draws, result.disagreeing) == (False, True, ("value",))
    assert result.differences["value"] == pytest.approx(1e-8 * np.abs(result.result).max(), rel=1e-6)
    assert "too large" in result.summary()
    assert len(result.plot().patches) == 1
    monkeypatch.setattr(r._stream, "normals", lambda n: draw(n + 1)[:n])
    result = r.compare_with_r(r.rnorm, 5)
    assert (result.agrees, result.same_draws, result.disagreeing) == (False, False, ())


def test_copulas_and_results_reach_r(needs_r):
    needs_r("copula", "npcp")
    joint = cop.mvdc(cop.rotCopula(cop.tCopula(0.5, df=3), [True, False]), ["norm", "pois"], [[1, 2], [3]])
    fit = cop.fitCopula(cop.frankCopula(), cop.pobs(X))
    closed = r.npcp.detClosedEndCpDist(X[:20, :1], X[20:30, :1]), r.npcp.simClosedEndCpDist(m=20, n=30, B=30)
    calls = [
        (cop.rMvdc, 5, joint),
        (cop.pCopula, X[:3], cop.empCopula(X)),
        (cop.fitCopula, cop.joeCopula(), X),
        (r.confint, fit),
        (r.summary, fit),
        (r.AIC, functools.partial(cop.fitCopula, cop.gumbelCopula(), X)),
        (cop.indepTest, X, cop.indepTestSim(60, 2, N=100)),
        (cop.serialIndepTest, X[:, 0], cop.serialIndepTestSim(60, 1, N=100)),
        (r.npcp.cpDist, pd.DataFrame(X), "cvmmax", "nonseq", 1),
        (r.npcp.monOpenEndCpMean, r.npcp.detOpenEndCpMean(X[:40, 0], X[40:, 0] + 2)),
        (r.npcp.monOpenEndCpDist, r.npcp.detOpenEndCpDist(X[:40, 0], X[40:, 0], r=2)),
        (r.npcp.threshClosedEndCpDist, closed[1], 2),
        (r.npcp.monClosedEndCpDist, closed[0], r.npcp.threshClosedEndCpDist(closed[1])),
    ]
    assert [result.summary() for call in calls if not (result := r.compare_with_r(*call)).agrees] == []


def test_known_differences_are_reported(needs_r):
    needs_r("copula")
    tabulated, wrong = (r.compare_with_r(cop.iRho, cop.claytonCopula(), rho) for rho in (0.5, 0.995))
    assert (tabulated.agrees, wrong.agrees) == (True, False)
    assert wrong.differences["value"] == pytest.approx(37.97 - 33.72, abs=0.01)
    assert "37.97, for a true 33.72" in wrong.summary()
    failing = r.compare_with_r(cop.rho, cop.tCopula(0.5))
    assert not failing.agrees
    assert failing.r_error in failing.summary()


def test_a_known_difference_applies_only_to_its_calls():
    def texts(function, *args, **options):
        return " ".join(each.text for each in known.known_differences(function, args, options))

    assert "starting value" in texts(cop.gofCopula, cop.claytonCopula(), X)
    assert texts(cop.gofCopula, cop.claytonCopula(), X, estim_method="itau") == ""
    assert "derivative of Frank's tau" in texts(cop.fitCopula, cop.frankCopula(), X, "itau")
    offered = {*r.__all__, *cop.__all__, *r.npcp.__all__, *r.sandwich.__all__}
    assert {name for each in known.KNOWN for name in each.functions.split()} <= offered


def test_it_says_what_to_install(monkeypatch):
    monkeypatch.setattr(session, "robjects", session.robjects.__wrapped__)
    monkeypatch.setattr(session.importlib.util, "find_spec", lambda name: None)
    with pytest.raises(ImportError, match=r"pip install 'copulashift\[parity\]'"):
        r.compare_with_r(r.rnorm, 3)
    monkeypatch.setattr(session.importlib.util, "find_spec", lambda name: True)
    monkeypatch.delitem(session.sys.modules, "rpy2.robjects", raising=False)
    monkeypatch.setattr(subprocess, "run", lambda *_, **__: subprocess.CompletedProcess([], 1, "", "no R_HOME"))
    with pytest.raises(ImportError, match=r"cannot start R \(no R_HOME\). Install R"):
        r.compare_with_r(r.rnorm, 3)
    monkeypatch.setattr(session, "evaluate", lambda code: [False])
    with pytest.raises(ImportError, match=r'install.packages\("npcp"\)'):
        r.compare_with_r(r.npcp.cpDist, X)


@pytest.mark.parametrize(
    ("function", "message"), [(cs.copula_test, "function of copulashift.r"), (cop.pairs2, "no numbers")]
)
def test_other_functions_are_refused(function, message):
    with pytest.raises((TypeError, ValueError), match=message):
        r.compare_with_r(function, X)
