"""Calendars are no change, and only the instants count."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import copulashift as cs
from studies.calendars import CALENDARS
from studies.unchanged import independent

M, STRICT = 800, 1e-3


def run(x, m=M):
    return cs.MultiscaleMonitor(x[:m], alpha=STRICT).update(x[m:])


@pytest.mark.parametrize("name", CALENDARS)
def test_a_calendar_raises_no_alarm_and_hides_no_step(name, rng):
    x = CALENDARS[name](rng, 3000, 2)
    x.iloc[2900:, 1] += 8 * x[1].std()
    state = run(x)
    assert 2900 <= state.alarm_location < 2920


def hourly(rng, clock, start="2021-02-01"):
    times = pd.date_range(start, periods=1800, freq="h", tz="Europe/Paris", name="time")
    hours = times.tz_convert(clock).hour.to_numpy()
    return pd.DataFrame({"load": 8 * np.sin(hours * np.pi / 12) + rng.standard_normal(1800)}, times)


@pytest.mark.parametrize("start", ["2021-02-01", "2021-03-05"], ids=["change ahead", "change learnt from"])
@pytest.mark.parametrize("clock", ["Europe/Paris", "America/Denver", "UTC"])
def test_the_rows_tell_which_clock_a_cycle_follows(clock, start, rng):
    state = run(hourly(rng, clock, start))
    assert (state.alarm, "summer time" in state.adjustments) == (False, clock != "UTC")


def test_local_times_without_a_zone_may_follow_the_sun(rng):
    assert not run(hourly(rng, "UTC").tz_localize(None)).alarm


def test_an_hour_s_shift_on_another_day_is_a_change(rng):
    x = hourly(rng, "UTC", "2021-05-01")
    x.iloc[1200:] = x.iloc[1199:-1].to_numpy()
    assert 1200 < run(x).alarm_location < 1300


def test_the_same_instants_give_the_same_path(rng, tmp_path):
    polars = pytest.importorskip("polars")
    pytest.importorskip("pyarrow")
    x = hourly(rng, "Europe/Paris")
    expected = run(x)
    text = x.set_axis([time.isoformat() for time in x.index])
    for other in (x.tz_convert("UTC"), x.tz_convert("Asia/Kolkata"), text, polars.from_pandas(x.reset_index())):
        assert_array_equal((state := run(other)).detector, expected.detector)
    assert str(state.labels.tz) == "Europe/Paris"
    cs.MultiscaleMonitor(x[:M].tz_convert("dateutil/Europe/Paris"), alpha=STRICT).save(tmp_path / "state")
    state = cs.load_monitor(tmp_path / "state").update(x[M:].tz_convert("UTC"))
    assert_array_equal(state.detector, expected.detector)
    assert state.labels[-1].isoformat() == x.index[-1].isoformat()


def test_holidays_raise_nothing_but_a_frozen_feed_does(rng):
    x = independent(rng, 1400, 6)
    x[1000:1005] = 0
    x[1002, 0] = 30  # a bad tick
    x[1300:] = 0
    state = run(x)
    assert min(state.notices["location"].min(), state.alarm_location) > 1300
    assert "have had the same value since row 1300" in state.summary()


def test_slow_waves_of_a_drift_are_no_cycle(rng):
    days = pd.date_range("2020-01-01", periods=M)
    walks = [pd.Series(rng.standard_normal(M).cumsum() + 3 * rng.standard_normal(M), days) for _ in range(20)]
    assert sum("cycle" in cs.MultiscaleMonitor(walk).state.summary() for walk in walks) <= 2


@pytest.mark.parametrize("period", [180, 290])
def test_a_plain_cycle_of_few_turns_is_no_drift(period, rng):
    x = 2 * np.sin(2 * np.pi * np.arange(M) / period) + rng.standard_normal(M)
    [cycle] = cs.MultiscaleMonitor(x).state.adjustments[:1]
    assert float(cycle.split()[3]) == pytest.approx(period, rel=0.03)


def test_the_harmonics_of_a_working_day_are_no_further_cycles(rng):
    x = CALENDARS["Office hours"](rng, 1200, 2)
    x += 4 * np.cos(np.pi * np.arange(1200))[:, None]
    state = run(x)
    assert (state.alarm, [found for found in state.adjustments if "cycle" in found]) == (False, ["a daily cycle"])
