"""Seasons, trends, drift and steps of single series, and the checks of assumptions."""
