"""Keeps the former paths of modules importable, because pickles name their classes by them."""

import importlib
import sys
from importlib.machinery import ModuleSpec
from types import ModuleType

MOVED = {
    "changes.explaining": "changes.explain.search",
    "changes.explanation": "changes.explain.result",
    "changes.explanation_plots": "changes.explain.plots",
    "changes.processes": "changes.distributions",
    "changes.scale_breaks": "changes.explain.scale_breaks",
    "changes.splitting": "changes.explain.splitting",
    "changes.stages": "changes.explain.stages",
    "cli.reading": "files.reading",
    "factor.linear.contrast": "factor.linear.distance",
    "factor.linear.doubts": "factor.linear.diagnostics",
    "margins.arch_fits": "margins.garch.arch_fits",
    "margins.baselines": "margins.structure.baselines",
    "margins.checks": "margins.structure.checks",
    "margins.clustering": "margins.structure.clustering",
    "margins.filtering": "margins.garch.filtering",
    "margins.fitting": "margins.garch.fitting",
    "margins.garch_peaks": "margins.garch.peaks",
    "margins.recursion": "margins.garch.recursion",
    "margins.regression": "margins.structure.regression",
    "margins.rolling": "margins.garch.rolling",
    "margins.seasons": "margins.structure.seasons",
    "margins.steps": "margins.structure.steps",
    "margins.volatility": "margins.structure.volatility",
    "margins.wandering": "margins.structure.wandering",
    "monitors.archive": "monitors.storage.archive",
    "monitors.beta_cusum": "monitors.detectors.beta_cusum",
    "monitors.closed_end_cusums": "monitors.detectors.closed_end_cusums",
    "monitors.covariance": "monitors.calibration.covariance",
    "monitors.factor_search": "monitors.detectors.factor_search",
    "monitors.history": "monitors.storage.history",
    "monitors.indicator_cusum": "monitors.detectors.indicator_cusum",
    "monitors.keys": "monitors.detectors.tie_breaking",
    "monitors.limit_laws": "monitors.calibration.limit_laws",
    "monitors.loading": "monitors.storage.loading",
    "monitors.mean_cusums": "monitors.detectors.mean_cusums",
    "monitors.mosum": "monitors.detectors.mosum",
    "monitors.parts": "monitors.interface",
    "monitors.points": "monitors.detectors.points",
    "monitors.published": "monitors.calibration.published",
}
RENAMED = {"factor.linear.contrast": {"Contrast": "FactorDistance", "contrast_of": "distance_of"}}
_PREFIX = f"{__package__}."


class _FormerPaths:
    """Finds and loads a module at a former path, with the contents of the present one."""

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        if name.startswith(_PREFIX) and name.removeprefix(_PREFIX) in MOVED:
            return ModuleSpec(name, self)  # type: ignore[arg-type]  # importlib.abc.Loader is slow to import
        return None

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        former = module.__name__.removeprefix(_PREFIX)
        contents = vars(importlib.import_module(_PREFIX + MOVED[former]))
        vars(module).update({name: value for name, value in contents.items() if not name.startswith("__")})
        vars(module).update({old: contents[new] for old, new in RENAMED.get(former, {}).items()})


def keep_former_paths() -> None:
    sys.meta_path.append(_FormerPaths())
