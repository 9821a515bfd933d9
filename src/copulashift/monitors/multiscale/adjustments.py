"""What the multiscale monitor allows for: as flags that are saved, and in words."""

from collections.abc import Hashable

import numpy as np

from ..._types import Floats
from ..notes import listed
from .detector import MultiscaleDetector
from .margin_scores import MarginScores

_TRAITS = (
    "autocorrelation",
    "volatility clustering",
    "possible volatility clustering",
    "a steady trend",
    "ties or skewness",
)


def traits_of(detector: MultiscaleDetector) -> dict[str, Floats]:
    """The flags of each series in the order of `_TRAITS`, and whether the panel clearly clusters."""

    def flags(model: MarginScores) -> list[bool]:
        if (plan := model.plan) is None:
            return [False] * len(_TRAITS)
        clusters = [model.clearly_clusters, model.clusters and not model.clearly_clusters]
        return [plan.is_autocorrelated, *clusters, plan.trends, plan.scale.knots is not None or plan.scale.step > 0]

    margins = detector.features.margins
    traits = np.array([flags(model) for model in margins.models], dtype=float)
    return {"traits": traits, "clusters": np.array(float(margins.clearly_cluster))}


def adjustments_of(detector: MultiscaleDetector, traits: Floats, columns: tuple[Hashable, ...]) -> tuple[str, ...]:
    found = [str(cycle) for cycle in detector.clock.cycles]
    if detector.clock.summer_time and detector.clock.summer_time.follows_a_change:
        found.append("summer time")
    if detector.stale.has_holidays:
        found.append("holidays")
    margins = detector.features.margins
    by_series = dict(zip(_TRAITS, traits.T.tolist(), strict=True))
    followed = margins.followed() if detector.drift else {}
    by_series["drift"] = [model.drifts or c in followed for c, model in enumerate(margins.models)]
    for trait, flags in by_series.items():
        if names := [name for name, flag in zip(columns, flags, strict=True) if flag]:
            found.append(f"{trait} in {'all series' if len(names) == len(flags) > 1 else listed(names)}")
    if detector.drift and detector.drift.variances:
        found.append("drift in the dependence")
    return tuple(found)
