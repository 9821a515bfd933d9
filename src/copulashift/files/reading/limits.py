"""The largest tables that the commands read."""

MAX_BYTES = 500_000_000
MAX_ROWS = 5_000_000
MAX_COLUMNS = 20_000
MAX_CELLS = 50_000_000
REMEDY = "Split it, or load it in Python and call the functions instead."


class TooLargeError(ValueError):
    pass


def check_shape(rows: int, columns: int) -> None:
    counts = {"rows": (rows, MAX_ROWS), "columns": (columns, MAX_COLUMNS), "cells": (rows * columns, MAX_CELLS)}
    for noun, (count, most) in counts.items():
        if count > most:
            raise TooLargeError(f"it has {count:,} {noun}, and the limit is {most:,}. {REMEDY}")


def check_size(n_bytes: int, verb: str = "is larger than") -> None:
    if n_bytes > MAX_BYTES:
        raise TooLargeError(f"it {verb} {MAX_BYTES // 10**6} MB. {REMEDY}")
