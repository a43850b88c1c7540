"""One sweep for each hot kernel, with any number of points."""

from harness import Ours, axis

GODUNOV = {"hj_scheme": "first-order", "hj_cells": 500, "hj_steps": 10000, "hj_periods": 4}
SEASONAL = {"timescale": "[0,inf]", "t_end": 365, "period": 365, "beta_amplitude": 0.5}

# Model, output, fixed parameters, and the ranges of the slow and the fast axis.
WORKLOADS = {
    # This epidemic outlasts the run and uses every age cell, so no work is saved.
    "`ier`": (
        "sir-infection-age",
        "peak_infected",
        {"scheme": "ier", "beta": 0.1},
        {"mean": (14, 16), "variance": (20, 40)},
    ),
    "`accurate`": ("sir-infection-age", "peak_infected", {}, {"mean": (2, 6), "variance": (0.1, 10)}),
    "Extinction rate": (
        "sis-periodic",
        "log_extinction_rate",
        {"population": 100},
        {"a0": (19, 21), "epsilon": (0.1, 0.9)},
    ),
    "Extinction rate at N = 8": (
        "sis-periodic",
        "log_extinction_rate",
        {"population": 8},
        {"a0": (19, 21), "epsilon": (0.1, 0.9)},
    ),
    "Godunov": ("sis-periodic", "barrier_hj", GODUNOV, {"a0": (19, 21), "epsilon": (0, 0.9)}),
    "Seasonal time scale": ("sis-timescale", "infected_at_end", SEASONAL, {"beta": (0.1, 0.35), "delta": (0.1, 0.5)}),
    "Age structure": (
        "seir-age",
        "r_vaccinated",
        {"contact": "distance", "beta": 1000},
        {"c": (0.01, 0.3), "vaccination_rate": (0, 2)},
    ),
    "Wave speed": ("sir-spatial", "wave_speed", {}, {"mean": (3, 20), "variance": (0.5, 30)}),
}


def workload(name, rows, columns):
    model, output, fixed, ranges = WORKLOADS[name]
    axes = {key: axis(*ranges[key], count) for key, count in zip(ranges, (rows, columns), strict=True)}
    return Ours(model, output, **fixed, **axes)
