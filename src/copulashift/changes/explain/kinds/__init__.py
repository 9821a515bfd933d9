"""A module for each kind of change. Each has a function ``stages(search)`` that returns its searches."""
