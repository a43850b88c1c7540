"""Checks the error estimates on seeded random points, against runs at a far smaller tolerance."""

import sys
import warnings

import episweep
import numpy as np


def log(low, high):
    return {"from": low, "to": high, "scale": "log"}


def even(low, high):
    return {"from": low, "to": high}


# Model, outputs, the default and the fine tolerance, the size below which an error counts as absolute, and the laws.
CHECKS = [
    (
        "sir-infection-age",
        "r0 attack_rate growth_rate peak_infected peak_time removed_at_end",
        1e-4,
        1e-8,
        0.1,
        {
            "distribution": ["lognormal", "gamma", "weibull", "exponential"],
            "mean": log(0.8, 15),
            "variance": log(0.05, 40),
            "beta": log(0.1, 2),
            "latent_period": [0, 0, 0.37, 1.3],
            "initial_infected": log(1, 1000),
            "max_infectious_age": even(5, 35),
            "t_end": even(20, 200),
        },
    ),
    (
        "sir-infection-age",
        "peak_infected peak_time",  # low peaks, where transmission both starts and stops abruptly
        1e-4,
        1e-7,
        0,
        {
            "mean": even(5, 10),
            "variance": log(1, 50),
            "beta": log(0.08, 0.6),
            "latent_period": log(0.1, 3),
            "max_infectious_age": even(3.5, 10),
            "initial_infected": log(1, 3000),
        },
    ),
    (
        "sis-periodic",
        "barrier",
        1e-5,
        1e-8,
        0,
        {
            "a0": even(6, 30),
            "epsilon": even(0, 1),
            "omega": log(1, 100),
            "forcing": ["cosine", "square"],
            "duty": even(0.2, 0.8),
        },
    ),
    (
        "sis-periodic",
        "log_extinction_rate log_mean_extinction_time",
        1e-6,
        1e-9,
        10,
        {
            "a0": even(3, 30),
            "epsilon": even(0, 1),
            "omega": log(2, 100),
            "forcing": ["cosine", "square"],
            "population": [3, 12, 40],
        },
    ),
    (
        "sis-periodic",
        "log_extinction_rate log_mean_extinction_time",  # where the extrapolated solver serves
        1e-6,
        1e-9,
        10,
        {"a0": even(12, 30), "epsilon": even(-1, 1), "omega": log(3, 15), "population": [30, 60, 120]},
    ),
    (
        "sis-periodic",
        "barrier_hj",
        2e-3,
        None,
        1,
        {"a0": even(6, 30), "epsilon": even(0, 1), "omega": log(2, 100), "forcing": ["cosine", "square"]},
    ),
    (
        "sis-timescale",
        "infected_at_end peak_infected",
        1e-9,
        1e-14,
        0,
        {
            "beta": even(0.05, 0.5),
            "delta": even(0.05, 0.8),
            "mortality": log(1e-3, 0.2),
            "capacity": log(3e3, 3e5),
            "beta_amplitude": even(0, 1),
            "delta_amplitude": even(-1, 1),
            "period": [3, 20, 365],
            "timescale": ["[0,inf]", "seasons(0,9,1)"],
            "t_end": 100,
        },
    ),
    (
        "sis-timescale",
        "infected_at_end",  # alone, it is integrated on wider panels
        1e-9,
        1e-14,
        0,
        {
            "beta": log(0.01, 3),
            "delta": log(0.01, 3),
            "beta_amplitude": even(0, 1),
            "period": [3, 20, 365],
            "timescale": "[0,inf]",
            "t_end": 100,
        },
    ),
    (
        "seir-age",
        "r0 r_vaccinated r_lower r_upper r_upper_refined susceptible_fraction mean_age_at_infection growth_rate",
        1e-5,
        1e-8,
        1,
        {
            "contact": ["constant", "separable", "distance"],
            "beta": log(50, 5000),
            "sigma": log(10, 200),
            "gamma": log(10, 100),
            "c": log(0.01, 2),
            "c1": even(0, 0.2),
            "c2": even(0, 0.2),
            "peak1": even(0, 30),
            "peak2": even(0, 30),
            "vaccination_rate": log(0.01, 10),
            "vaccination_from": even(0, 10),
            "vaccination_duration": log(0.2, 30),
        },
    ),
    (
        "sir-spatial",
        "wave_speed front_decay",
        1e-7,
        1e-10,
        0,
        {
            "r0": log(1.01, 30),
            "mean": log(1, 30),
            "variance": log(0.2, 100),
            "distribution": ["lognormal", "gamma", "weibull"],
            "dispersal": ["gaussian", "laplace", "uniform"],
        },
    ),
]

# These take a tenth of the samples.
SLOW_CHECKS = [
    (
        "seir-age",
        "r_vaccinated r_lower r_upper_refined susceptible_fraction",  # over many decades, where no closed form judges
        1e-5,
        1e-8,
        1,
        {
            "contact": "distance",
            "target_r0": log(0.1, 100),
            "sigma": log(0.1, 1e4),
            "gamma": log(0.1, 1e4),
            "mu": log(1e-4, 100),
            "c": log(1e-4, 2),
            "vaccination_rate": log(1e-3, 1e3),
        },
    ),
]


def check(model, outputs, tolerance, fine, floor, laws, samples, strictness=1):
    """Yields each output's shares of points ok, judged and within the estimate, and its worst error in tolerances."""
    warnings.simplefilter("ignore")
    shape = {"design": {"kind": "lhs", "samples": samples, "seed": 7}, **laws}
    tolerance /= strictness
    usual = episweep.sweep(model, outputs=outputs.split(), tolerance=tolerance, **shape)
    if fine is None:  # a finer Hamilton-Jacobi run is less accurate than the orbit
        finer = episweep.sweep(model, outputs="barrier", **shape).rename(barrier=outputs)
    else:
        finer = episweep.sweep(model, outputs=outputs.split(), tolerance=fine, **shape)
    for name in outputs.split():
        judged = (usual.status == 0) & np.isfinite(finer[name])
        if fine is not None:
            judged &= finer[f"{name}_error"] <= 0.5 * usual[f"{name}_error"] + 1e-9 * abs(finer[name])
        error = abs(usual[name] - finer[name])[judged]
        covered = (error <= usual[f"{name}_error"][judged]).mean()
        worst = (error / (tolerance * (abs(finer[name][judged]) + floor + 1e-300))).max()
        yield name, float((usual.status == 0).mean()), float(judged.mean()), float(covered), float(worst)


def rows(samples, only=""):
    yield "| Model | Output | Ok | Judged | Within the estimate | Worst error / tolerance |\n|---|---|---|---|---|---|"
    for entry in CHECKS + SLOW_CHECKS:
        count = samples // 10 if entry in SLOW_CHECKS else samples
        for name, ok, judged, covered, worst in check(*entry, count) if only in entry[0] else ():
            yield f"| {entry[0]} | `{name}` | {ok:.1%} | {judged:.1%} | {covered:.2%} | {worst:.2g} |"


if __name__ == "__main__":
    for row in rows(int(sys.argv[1]), *sys.argv[2:]):
        print(row, flush=True)
