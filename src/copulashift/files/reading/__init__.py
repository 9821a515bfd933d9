"""Reading a table of series from a file, however it was saved.

A file passes through these modules in turn:

- `source` unpacks its bytes.
- `cells` splits text into rows, in which `layout`, `header` and `across` find the table. `bulk` gets the same from
  pandas for a long file, and `typed` reads xlsx, Parquet and Stata files.
- `times` finds the columns that date the rows, with `dates`, `periods` and `stamps` to read them. `zones`
  puts them on one clock, and `window` keeps those between two dates.
- `series` orders the rows, pairing or pivoting them where it must, and `sheet` parses the `numbers` on demand.
- `roles` says which columns are series. The names that it and `times` know are all in `words`.

Messages name options through `advice`, which spells them for a command or for Python.
"""

from .cells import Dialect
from .choice import choose_columns
from .sheet import Sheet, parse_sheet, read_sheet

__all__ = ["Dialect", "Sheet", "choose_columns", "parse_sheet", "read_sheet"]
