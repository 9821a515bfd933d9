"""Plain NumPy twins of the kernels, written from the formulas with no thought for speed."""
