"""The self-contained HTML page of a run."""

from .page import write

__all__ = ["write"]
