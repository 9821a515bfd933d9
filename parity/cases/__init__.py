"""The one table of cases. Live runs, recordings and the tests against them all read `CASES`."""

from . import building_blocks, monitoring, retrospective

CASES = [*building_blocks.CASES, *monitoring.CASES, *retrospective.CASES]
