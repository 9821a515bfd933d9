"""The paths and bootstrap replicates of the retrospective tests, on checked arrays.

The native tests and the R layer both call these. A path has n - 1 values; ``path[k - 1]`` compares the first k
rows with the rest, and s stands for k / n.
"""
