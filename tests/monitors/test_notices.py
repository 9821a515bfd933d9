import json

import numpy as np
import pandas as pd
import pytest

import copulashift as cs
from copulashift.margins.structure.spells import Turbulence, find_spells
from copulashift.monitors.notices import spells
from studies.unchanged import drifting_correlations, exponential, independent, long_memory, slow_sensor


@pytest.fixture(scope="module")
def crisis(market):
    return cs.watch(cs.MultiscaleMonitor(market["2004":"2006"]), market["2007":"2012"])


def test_the_crashes_of_2008_and_2011_are_noticed(crisis):
    noticed = crisis.notices.query("kind == 'turbulence'")["label"]
    assert noticed.between("2008-09-15", "2008-09-22").any()
    assert noticed.between("2011-08-01", "2011-08-10").any()
    assert json.loads(json.dumps(crisis.to_dict(), allow_nan=False))["notices"][0].keys() == set(crisis.notices)
    assert "turbulence" in [text.get_text() for text in crisis.plot().get_legend().texts]


def test_notices_agree_with_the_spells_of_the_returns(crisis, market):
    starts = np.array([spell.start for spell in find_spells(Turbulence(2).advance(market["2004":"2012"].to_numpy()))])
    noticed = [start for start, _ in spells(crisis.notices)]
    assert np.mean([abs(starts - start).min() <= 2 for start in noticed]) > 0.75


def test_no_later_row_enters_a_notice(crisis, market):
    state = cs.MultiscaleMonitor(market["2004":"2006"]).update(market["2007":"2008-10-10"])
    assert state.notices.equals(crisis.notices[crisis.notices["label"] <= "2008-10-10"])
    assert state.volatility > 2.5 * state.usual_volatility
    assert state.usual_volatility == pytest.approx(market[:"2008-10-10"][-500:].std().max(), rel=0.15)
    assert state.correlation == pytest.approx(market[:"2008-10-10"][-60:].corr().iloc[0, 1], abs=0.06)
    assert "\nTurbulence has lasted since 2008-09-" in state._headline()


def test_a_silent_series_is_noticed_once_and_named_until_it_returns(rng):
    x = pd.DataFrame(independent(rng, 700, 3), columns=["a", "late", "weekly"])
    x.loc[:549, "late"] = x.loc[500:599, "a"] = np.nan
    x.loc[x.index % 5 > 0, "weekly"] = np.nan
    monitor = cs.MultiscaleMonitor(x[:400])
    assert "a has had no value since row 499" in monitor.update(x[400:600]).summary()
    state = monitor.update(x[600:])
    assert state.notices.query("kind == 'missing'")[["location", "series", "size"]].to_numpy().tolist() == [
        [504, "a", 5]
    ]
    assert "has had no value" not in state.summary()


def test_the_other_monitors_raise_no_notices(rng):
    assert cs.watch(cs.MeanMonitor(rng.random(100)), rng.random(50)).notices.empty


DRIFTS = {
    "correlations": lambda rng: drifting_correlations(rng, 4000, 6),
    "slow sensor": lambda rng: slow_sensor(rng, 4000, 2, 0.995),
    "long memory": lambda rng: long_memory(rng, 4000, 2),
    "exponential trend": lambda rng: exponential(rng, 4000, 2),
}


@pytest.mark.parametrize("name", DRIFTS)
def test_drift_is_no_change_unless_all_is_taken_as_constant(name, rng):
    samples = [DRIFTS[name](rng) for _ in range(5)]
    allowing, strict = (
        [cs.MultiscaleMonitor(x[:800], drift=drift).update(x[800:]) for x in samples] for drift in ("auto", None)
    )
    assert sum(state.alarm for state in allowing) <= 1 < sum(state.alarm for state in strict)
    assert sum("drift in" in state.summary() for state in allowing) >= 4


def test_a_step_on_top_of_drifting_correlations_is_found(rng):
    x = drifting_correlations(rng, 2000, 8, np.where(np.arange(2000) < 1500, 0.2, 0.7))
    state = cs.MultiscaleMonitor(x[:800], watch="dependence").update(x[800:])
    assert (state.direction, 1500 < state.alarm_location < 1750) == ("up", True)


def test_a_level_that_drifts_beyond_its_range_is_noticed(rng):
    x = slow_sensor(rng, 2000, 1, 0.98)[:, 0] + np.maximum(np.arange(2000) - 1000, 0) / 150
    notices = cs.MultiscaleMonitor(x[:800]).update(x[800:]).notices.query("kind == 'drift' and size > 0")
    assert 1 <= len(notices) <= 3
    assert notices["size"].min() > pd.Series(x[:800]).rolling(30).mean().max()
