"""The one table of cases. Live runs, recordings and the tests against them all read `CASES`."""

from . import building_blocks, monitoring

CASES = [*building_blocks.CASES, *monitoring.CASES]
