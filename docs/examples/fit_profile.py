#!/usr/bin/python3
"""Fits Jacob's polynomial model to a tierwise profile: fit_profile.py PROFILE"""
import json
import sys

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import curve_fit

Array = NDArray[np.float64]


def miss_curve(path: str) -> tuple[Array, Array]:
    """Capacities in bytes and their miss ratios, at the smallest block size."""
    with open(path, encoding="utf-8") as file:
        profile = json.load(file)
    level = profile["levels"][0]
    distances = np.array(level["distances"])
    # Every bin edge, since empty bins are not listed: 1 to 32, then 32 to an octave.
    edges = np.array([*range(1, 33), *(n << shift for shift in range(39) for n in range(33, 65))])
    edges = edges[(edges >= level["resolution_blocks"]) & (edges <= distances.max())]
    misses = np.zeros(len(edges))
    for name, histogram in level["classes"].items():
        beyond = (distances > edges[:, None]) @ np.array(histogram["counts"])
        misses += np.minimum(histogram["first_touches"] + beyond, profile["references"][name])
    return edges * float(level["block_size"]), misses / sum(profile["references"].values())


def polynomial(x: Array, alpha: float, log_beta: float, floor: float) -> Array:
    return np.asarray(floor + (1 - floor) * (1 + x / np.exp(log_beta)) ** (1 - alpha))


def main() -> None:
    capacities, ratios = miss_curve(sys.argv[1])
    start = [1.5, np.log(np.median(capacities)), ratios[-1] / 2]
    (alpha, log_beta, floor), _ = curve_fit(
        polynomial, capacities, ratios, start, bounds=([1, 0, 0], [1001, 60, 1]))
    print(json.dumps({"alpha": alpha, "beta": np.exp(log_beta), "floor": floor}))


if __name__ == "__main__":
    main()
