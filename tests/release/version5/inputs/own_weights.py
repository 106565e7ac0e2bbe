import numpy as np


def points(m, power):
    return np.arange(m, 0, -1) ** power
