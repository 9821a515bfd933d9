"""Reading a table of series from a file, however it was saved."""

from .cells import Dialect
from .sheet import Sheet, parse_sheet, read_sheet

__all__ = ["Dialect", "Sheet", "parse_sheet", "read_sheet"]
