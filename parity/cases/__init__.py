"""The one table of cases. Live runs, recordings and the tests against them all read `CASES`."""

from . import (
    base_r,
    book,
    building_blocks,
    copula_tests,
    copulas,
    extremes,
    families,
    help_pages,
    joint,
    monitoring,
    retrospective,
    variates,
)

CASES = [
    case
    for part in (
        building_blocks,
        variates,
        copulas,
        families,
        joint,
        copula_tests,
        monitoring,
        retrospective,
        help_pages,
        base_r,
        book,
        extremes,
    )
    for case in part.CASES
]
