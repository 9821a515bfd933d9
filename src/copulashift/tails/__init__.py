"""The tail orders of maximal and of diagonal dependence (Sun 2022, chapters 2 and 3), and their tests."""

from .order import TailOrder, tail_order
from .quadrant import TailQuadrantTest, tail_quadrant_test
from .tables import TailOrderPath, TailOrderTable, tail_order_path, tail_order_table
from .white_noise import WhiteNoiseCheck

__all__ = [
    "TailOrder",
    "TailOrderPath",
    "TailOrderTable",
    "TailQuadrantTest",
    "WhiteNoiseCheck",
    "tail_order",
    "tail_order_path",
    "tail_order_table",
    "tail_quadrant_test",
]
