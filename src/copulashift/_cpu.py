"""The choice of vector instructions, made at import."""

import os

from . import _kernels

INSTRUCTION_SETS = ("baseline", "avx2", "avx512")


def _choose() -> str:
    widest = os.environ.get("COPULASHIFT_SIMD", "").strip().lower() or INSTRUCTION_SETS[-1]
    if widest not in INSTRUCTION_SETS:
        raise ValueError(f"COPULASHIFT_SIMD is {widest!r}; use one of {', '.join(INSTRUCTION_SETS)}, or unset it.")
    chosen = min(INSTRUCTION_SETS.index(widest), _kernels.best_instruction_set())
    _kernels.use_instruction_set(chosen)
    return INSTRUCTION_SETS[chosen]


_CHOSEN = _choose()


def instruction_set() -> str:
    """Name the vector instructions in use: ``"baseline"``, ``"avx2"`` or ``"avx512"``.

    The widest set that the processor has is chosen at import. The environment variable
    ``COPULASHIFT_SIMD`` caps the choice.
    """
    return _CHOSEN
