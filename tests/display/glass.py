import numpy as np


def pixels(glass):
    return np.array([[pixel == "#" for pixel in row] for row in glass])
