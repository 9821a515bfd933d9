"""Comparisons with R: live through rpy2, and against R's recorded answers."""
