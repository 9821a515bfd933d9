"""The multiscale monitor under `watch`: it learns again only what changed."""

import itertools

import numpy as np
import pandas as pd
import pytest

import copulashift as cs
from copulashift.monitors.storage import archive
from studies.unchanged import independent

M, FIRST, STRICT = 800, 1000, 1e-3


def watched(x, **options):
    return cs.watch(cs.MultiscaleMonitor(x[:M], alpha=STRICT, **options), x[M:])


@pytest.mark.parametrize(("second", "delay"), [(1, 8), (0, 15)])
def test_a_second_step_soon_after_the_first_is_found(second, delay, rng):
    x = independent(rng, 2000, 3)
    x[FIRST:, 0] += 4
    x[FIRST + 60 :, second] -= 4
    result = watched(x)
    alarms = result.alarms
    assert (alarms["series"].tolist(), alarms["direction"].tolist()) == ([0, second], ["up", "down"])
    assert 0 <= alarms["alarm_location"][1] - FIRST - 60 < delay
    assert alarms["size"].tolist() == pytest.approx([4, -4], abs=1.2)
    assert not result.learning
    assert result.state.summary().startswith(f"No alarm since that at row {alarms['alarm_location'][1]}")


def test_the_other_series_keep_their_models(rng):
    x = independent(rng, 1400, 3)
    changed = x + np.outer(np.arange(1400) >= FIRST, [5, 0, 0])
    monitors = [cs.MultiscaleMonitor(rows[:M], alpha=STRICT) for rows in (x, changed)]
    assert [len(cs.watch(monitor, rows[M:]).alarms) for monitor, rows in zip(monitors, (x, changed), strict=True)] == [
        0,
        1,
    ]
    assert np.array_equal(*(monitor._detector.features.margins.scores.between(0)[:, 1:] for monitor in monitors))


def test_series_that_change_together_raise_one_alarm(rng):
    x = pd.DataFrame(rng.standard_normal((1600, 12)), columns=list("abcdefghijkl"))
    x.loc[FIRST:, ["c", "h"]] += 6
    result = watched(x)
    [alarm] = result.alarms.to_dict("records")
    assert {alarm["series"], *alarm["along_with"]} == {"c", "h"}
    assert "It changed along with" in result.summary()


def test_a_change_of_the_dependence_has_its_size_and_leaves_the_levels_watched(rng):
    x = independent(rng, 2400, 2)
    x[FIRST:, 1] = 0.95 * x[FIRST:, 0] + 0.31 * rng.standard_normal(1400)
    x[1250:, 0] += 4
    alarms = watched(x, drift=None).alarms
    assert alarms["kind"].tolist() == ["dependence", "level"]
    assert (alarms["before"][0], alarms["after"][0]) == pytest.approx((0.3, 0.95), abs=0.2)
    assert alarms["alarm_location"][1] < 1260


def test_a_level_is_given_with_its_trend_and_season(rng):
    t = np.arange(1400)
    baseline = 50 + t / 50 + 3 * np.sin(2 * np.pi * t / 40)
    state = cs.MultiscaleMonitor((x := baseline + 0.3 * rng.standard_normal(1400) + 2 * (t >= 1210))[:M]).update(x[M:])
    expected = baseline[state.change_location : state.alarm_location + 1].mean()
    assert (state.before, state.after) == pytest.approx((expected, expected + 2), abs=0.4)


def test_a_stuck_sensor_raises_one_alarm_and_is_watched_again_when_it_moves(rng):
    x = independent(rng, 2000, 2)
    x[FIRST:1400, 0] = 0.1
    x[1700:, 0] += 5
    result = watched(x)
    assert result.alarms[["kind", "direction"]].to_numpy().tolist() == [["spread", "down"], ["level", "up"]]
    assert result.notices.query("kind == 'missing'")["location"].tolist() == [FIRST + 5]


def test_a_long_transient_raises_few_alarms(rng):
    t = np.maximum(np.arange(1800) - FIRST, 0)
    assert 1 <= len(watched(300 * np.sin(t / 150) ** 2 + 0.01 * rng.standard_normal(1800)).alarms) <= 6


def test_batching_and_saving_change_nothing(rng, tmp_path):
    hours = pd.date_range("2021-02-20", periods=1300, freq="h", tz="Europe/Paris")
    x = independent(rng, 1300, 3) + 3 * np.sin(hours.hour.to_numpy() * np.pi / 12)[:, None]
    x[:, 2] += 0.3 * rng.standard_normal(1300).cumsum()
    x[503:, 0] += 5
    x[570:, 1] *= 6
    x[700:760, 2] = x[1000:, 1] = np.nan
    x = pd.DataFrame(x, hours, list("abc"))
    whole = cs.watch(cs.MultiscaleMonitor(x[:403]), x[403:])
    monitor = cs.MultiscaleMonitor(x[:403])
    for start, stop in itertools.pairwise([403, *range(500, 520), *range(520, 1300, 97), 1300]):
        result = cs.watch(monitor, x[start:stop])
        if stop % 4 == 0:
            monitor.save(tmp_path / "state")
            monitor = cs.load_monitor(tmp_path / "state")
    assert result.to_dict() == whole.to_dict()
    assert len(whole.alarms) >= 2
    assert {"missing", "drift"} <= set(whole.notices["kind"])


@pytest.mark.parametrize(
    "change", [{"adapted": [[[5, 5, "level"], 250]]}, {"notices": [[5, "storm", None, 2.0]]}, {"armed_from": -1}]
)
def test_damaged_alarms_and_notices_are_refused(change, rng, tmp_path):
    cs.MultiscaleMonitor(rng.random(100)).save(path := tmp_path / "state")
    header, arrays = archive.read(path)
    archive.write(path, header | change, arrays)
    with pytest.raises(ValueError, match="damaged"):
        cs.load_monitor(path)
