import numpy as np
from scipy import special


def normals(words):
    u = np.where(words == 0, 0.5 / (2**32 - 1), words / 2**32)
    return special.ndtri((np.floor(2**27 * u[:, 0]) + u[:, 1]) / 2**27)
