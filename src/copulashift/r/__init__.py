"""npcp, copula and sandwich under their R names, for porting a script line by line.

Dots in names become underscores, times count from 1, and NA is None. npcp's numbers are reproduced with their
defects; where one changes the answer, an `RDefectWarning` names the native function to use.
"""

from . import copula, npcp, sandwich
from ._conventions import RDefectWarning, RList
from ._stream import rnorm, runif, set_seed

__all__ = ["RDefectWarning", "RList", "copula", "npcp", "rnorm", "runif", "sandwich", "set_seed"]
