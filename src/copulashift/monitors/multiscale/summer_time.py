"""Whether a daily cycle follows the sun, or a clock that changes to summer time, and whose.

The zone of the labels does not tell: a river may be logged in local time, and an office in UTC. So the sun and the
usual clocks are rivals, and each row is timed by the one that has fitted the rows best, this row included.
"""

import functools

import numpy as np
import pandas as pd

from ..._types import Floats
from ...margins.scores import standardised, tamed
from ...margins.structure.regression import regress
from ...margins.structure.seasons import Cycle, waves
from .sessions import Sessions
from .streams import MovingMeans, MovingSums

# Between them, these have the dates and hours on which most clocks change.
_ZONES = (
    "Europe/Paris",
    *(f"America/{city}" for city in ("New_York", "Chicago", "Denver", "Los_Angeles")),
    "Australia/Sydney",
    "Pacific/Auckland",
)
_HEAD_START = 4.0  # of the sun, in log-likelihood, so that chance rarely moves the time
_OUT_OF_HOURS = 8.0  # the price of such a row
_MOST_SERIES = 3
_MOST_HARMONICS = 8
_DECAYS = (0.3, 0.95)  # of the moving mean that takes out all that is slower than a day
_HOURS_AT_ONCE = 1 << 13
_LAST_HOUR = 24 * 365 * 280  # before and after 1970; pandas 2 converts no more


class SummerTime:
    """Moves the rows' days to the time that the cycle keeps. Values are series by rows."""

    def __init__(self, learn: Floats, days: Floats, zone: str | None) -> None:
        self._zones = (*_ZONES, zone) if zone and "/" in zone else _ZONES
        self._may_be_local = zone is None  # such labels may have been moved already, while the cycle follows the sun
        self._first_offsets = _offsets(self._zones, days[:1])
        rivals = self._rivals(days)
        distinct = list({rival.tobytes(): rival for rival in rivals}.values())
        shapes = [_DailyShape(learn, rival) for rival in distinct]
        best = int(np.argmax([shape.fit + (_HEAD_START if n == 0 else 0) for n, shape in enumerate(shapes)]))
        self.first_days = distinct[best]
        self._shape = shapes[best]
        self._shape.restart(len(rivals))
        evidence = self._shape.likelihoods(learn, rivals).sum(axis=1)
        evidence[0] += _HEAD_START
        self._evidence = MovingSums(evidence, 1.0)

    @property
    def follows_a_change(self) -> bool:
        """Whether the cycle has clearly moved against the labels' instants."""
        return bool(self._evidence.latest.max() > self._evidence.latest[0] + _HEAD_START)

    def advance(self, values: Floats, days: Floats) -> Floats:
        rivals = self._rivals(days)
        evidence = self._evidence.advance(self._shape.likelihoods(values, rivals))[:, 1:]
        return rivals[evidence.argmax(axis=0), np.arange(len(days))]

    def _rivals(self, days: Floats) -> Floats:
        """The days by each rival's time. The first leaves them as they are."""
        moves = _offsets(self._zones, days) - self._first_offsets
        return days + np.vstack([np.zeros(len(days)), moves, -moves if self._may_be_local else moves[:0]])


class _DailyShape:
    """The daily cycle in the mean and the spread of the series that show it best, and the opening hours."""

    def __init__(self, learn: Floats, days: Floats) -> None:
        self._sessions = Sessions(days)
        self._harmonics = min(Cycle(self._sessions.rows_per_day).most_harmonics, _MOST_HARMONICS)
        terms = self._waves(days)
        usable = [c for c, x in enumerate(learn) if len(np.unique(x[~np.isnan(x)])) > 1]
        strongest = sorted(usable, key=lambda c: -_strength(learn[c], terms))[:_MOST_SERIES]
        self._columns = np.array(strongest, dtype=np.int64)
        self._units = np.array([np.nanmax(abs(learn[c])) for c in strongest])[:, None]
        y = learn[self._columns] / self._units
        self._means = np.array([_fitted(row, terms)[1:] for row in y]).reshape(len(y), terms.shape[1])
        left = y - self._means @ terms.T
        errors = {decay: abs(left - MovingMeans(len(y), decay).advance(left)[:, :-1]) for decay in _DECAYS}
        self._decay = min(_DECAYS, key=lambda decay: np.nansum(errors[decay]))
        self._spreads = np.array([_fitted(row, terms) for row in errors[self._decay]]).reshape(len(y), -1)
        self.restart(1)
        self.fit = self.likelihoods(learn, days[None]).sum() - len(days) * np.log(self._sessions.rows_per_day)

    def restart(self, n_rivals: int) -> None:
        self._slow = MovingMeans(n_rivals * len(self._columns), self._decay)
        self._last_day = np.nan

    def likelihoods(self, values: Floats, rivals: Floats) -> Floats:
        """Each row's log-likelihood by each rival's days, under t(4) errors so that no wild value decides."""
        terms = self._waves(np.nan_to_num(rivals).ravel()).reshape(*rivals.shape, -1)
        with np.errstate(over="ignore"):
            y = np.clip(values[self._columns] / self._units, -1e9, 1e9)
        left = y - np.einsum("rtk,ck->rct", terms, self._means)
        slow = self._slow.advance(left.reshape(-1, left.shape[2]))[:, :-1].reshape(left.shape)
        usual = self._spreads[:, :1] + 1e-12
        spreads = np.maximum(usual + np.einsum("rtk,ck->rct", terms, self._spreads[:, 1:]), 0.3 * usual)
        fits = np.nansum(-2.5 * np.log1p(((left - slow) / spreads) ** 2 / 4) - np.log(spreads), axis=1)
        pauses = self._sessions.are_pauses(rivals[0] - np.append(self._last_day, rivals[0, :-1]))
        self._last_day = rivals[0, -1]
        return np.where(np.isnan(rivals), 0, fits - _OUT_OF_HOURS * self._sessions.are_out_of_hours(rivals, pauses))

    def _waves(self, days: Floats) -> Floats:
        return waves(self._sessions.times(days) / self._sessions.rows_per_day % 1, self._harmonics)


def _fitted(y: Floats, terms: Floats) -> Floats:
    """The constant and the coefficients of the terms."""
    known = ~np.isnan(y)
    values = tamed(y[known])
    coefficients = regress(values, terms[known]).coefficients
    return np.append(np.mean(values - terms[known] @ coefficients), coefficients)


def _strength(x: Floats, terms: Floats) -> float:
    known = ~np.isnan(x)
    y = standardised(tamed(x[known] / abs(x[known]).max()))
    return float(np.square(np.array([y, standardised(abs(y))]) @ terms[known]).sum() / known.sum())


def _offsets(zones: tuple[str, ...], days: Floats) -> Floats:
    """How far each zone's clock is ahead of UTC at these times, in days."""
    hours = np.clip(np.floor(np.nan_to_num(days) * 24 + 1e-6), -_LAST_HOUR, _LAST_HOUR).astype(np.int64)
    blocks, places = np.divmod(hours, _HOURS_AT_ONCE)
    offsets = np.empty((len(zones), len(days)))
    for block in np.unique(blocks).tolist():
        inside = blocks == block
        offsets[:, inside] = _hourly_offsets(zones, block)[:, places[inside]]
    return offsets


@functools.lru_cache(maxsize=16)
def _hourly_offsets(zones: tuple[str, ...], block: int) -> Floats:
    hours = np.arange(block * _HOURS_AT_ONCE, (block + 1) * _HOURS_AT_ONCE).astype("datetime64[h]")
    utc = pd.DatetimeIndex(hours.astype("datetime64[s]"), tz="UTC")
    return np.array(
        [(utc.tz_convert(zone).tz_localize(None).to_numpy() - hours) / np.timedelta64(1, "D") for zone in zones]
    )
