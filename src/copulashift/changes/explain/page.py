"""An explanation as the sections of a report."""

from typing import TYPE_CHECKING

from ... import _page
from . import plots
from .wording import Wording

if TYPE_CHECKING:
    from .result import Explanation


def sections(result: "Explanation") -> list[_page.Section]:
    """One timeline and the table of regimes, and then the breaks, what is only described, and the other plots."""
    wording = Wording(result)
    header, *rows = wording.regime_cells()
    found: list[_page.Section] = [
        _page.Plot(lambda ax: plots.timeline(ax, result._table, result.breaks, result.spells, result.regimes), 2.6),
        _page.Heading("Regimes"),
        _page.Paragraph("These periods describe the data best. Only those that start at a break are tested."),
        _page.Table(rows, header, "regimes"),
        *map(_page.Paragraph, wording.risk_move()),
    ]
    if breaks := wording.breaks():
        found += [_page.Heading("Breaks"), _page.Items([" ".join(sentences) for sentences in breaks], numbered=True)]
    for lead, sentences in wording.sections(with_regimes=False):
        found += [_page.Heading(lead), _page.Items(sentences)]
    return [*found, _page.Heading("Plots"), *map(_page.Plot, result._panels())]
