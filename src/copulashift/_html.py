"""HTML for notebooks and reports, in which users' text stays text."""

from collections.abc import Iterable, Sequence
from html import escape


def table(rows: Iterable[Sequence[str]], name: str = "") -> str:
    """The first cell of each row is its heading."""
    body = "\n".join(
        f"<tr><th>{escape(heading)}</th>{''.join(f'<td>{escape(cell)}</td>' for cell in cells)}</tr>"
        for heading, *cells in rows
    )
    return f'<table id="{name}">\n{body}\n</table>' if name else f"<table>\n{body}\n</table>"


def card(summary: str, fields: Iterable[Sequence[str]]) -> str:
    """A result in a notebook. The classes keep MathJax from reading a name with $ as mathematics."""
    return (
        f'<div class="tex2jax_ignore mathjax_ignore"><pre style="white-space: pre-wrap">{escape(summary)}</pre>'
        f"<details><summary>Attributes</summary>{table(fields)}</details></div>"
    )
