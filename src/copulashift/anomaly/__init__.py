"""Indices of systematic anomalies between a system's inputs and its outputs (Sun 2022, chapter 4)."""

from .index import anomaly_index
from .result import AnomalyIndex
from .stream import AnomalyStream

__all__ = ["AnomalyIndex", "AnomalyStream", "anomaly_index"]
