"""The one table of cases. Live runs, recordings and the tests against them all read `CASES`."""

from . import building_blocks, copulas, monitoring, retrospective

CASES = [*building_blocks.CASES, *copulas.CASES, *monitoring.CASES, *retrospective.CASES]
