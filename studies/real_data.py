"""Running the studies that read files of daily prices. docs/appendix/applications.md describes the files."""

import argparse
import contextlib
import inspect
import sys
import warnings
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

import copulashift as cs

from .appendix import rewriting

SECTORS = {"Industrials": slice(71), "Technology": slice(71, 144), "Financials": slice(144, None)}


def log_returns(path: Path) -> pd.DataFrame:
    """Rows with an empty cell are dropped."""
    prices = pd.read_csv(path, index_col=0, parse_dates=True).dropna()
    return pd.DataFrame(np.log(prices)).diff().dropna()


def main(*parts: Callable[[Path], None]) -> None:
    """Run the parts of a study, each a function of the folder that holds the files."""
    by_name = {part.__name__: part for part in parts}
    parser = argparse.ArgumentParser(description=sys.modules["__main__"].__doc__)
    parser.add_argument("folder", type=Path, help="the folder of the CSV files")
    parser.add_argument("parts", nargs="*", help=f"some of {', '.join(by_name)} (default: all)")
    parser.add_argument("--write", action="store_true", help="also put the tables in docs/appendix")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - by_name.keys():
        parser.error(f"there is no part called {unknown.pop()}")
    warnings.simplefilter("ignore", cs.FitWarning)
    for name in arguments.parts or by_name:
        source = Path(inspect.getfile(by_name[name]))
        command = f"python -m {source.parent.name}.{source.stem} FOLDER {name}"
        print(f"\n## {name}")
        with rewriting(command) if arguments.write else contextlib.nullcontext():
            by_name[name](arguments.folder)
