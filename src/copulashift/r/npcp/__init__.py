"""The R package npcp."""

from ._open_end_distribution import detOpenEndCpDist, monOpenEndCpDist, selectPoints

__all__ = ["detOpenEndCpDist", "monOpenEndCpDist", "selectPoints"]
