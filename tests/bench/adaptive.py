"""Adaptive grids: their speed against solving every cell, and how well their errors hold."""

import warnings

import episweep
import numpy as np
from harness import ROOT, Ours, axis, line, medians, row

ADAPTIVE = {"kind": "adaptive"}
MODELS = ROOT / "sweeps/models"
SIDE = 1024
# A model, its outputs and tolerance, two axes as (from, to, scale), the fixed parameters, and the cells to judge.
MAPS = {
    "Peak": ("sir-infection-age", "peak_infected", 1e-4, {"mean": (1, 6), "variance": (0.1, 10, "log")}, {}, 20000),
    "Peak time and growth": (
        "sir-infection-age",
        "peak_time growth_rate attack_rate",
        1e-4,
        {"beta": (0.1, 1), "mean": (2, 8)},
        {"distribution": "gamma"},
        20000,
    ),
    "Barrier": ("sis-periodic", "barrier", 2e-3, {"epsilon": (0, 1), "omega": (0.5, 100, "log")}, {}, 2000),
    "Extinction rate": ("sis-periodic", "log_extinction_rate", 2e-3, {"epsilon": (0, 1), "a0": (2, 20)}, {}, 4000),
    "Endemic level": (
        "sis-timescale",
        "endemic_infected infected_at_end",
        1e-9,
        {"beta": (0.05, 1), "delta": (0.05, 1)},
        {},
        20000,
    ),
    "Vaccination": (
        "seir-age",
        "r_vaccinated",
        1e-5,
        {"vaccination_rate": (0, 5), "vaccination_from": (0, 8)},
        {"vaccination_duration": 1},
        20000,
    ),
    "Wave speed": ("sir-spatial", "wave_speed", 1e-7, {"r0": (0.5, 6), "variance": (0.5, 100, "log")}, {}, 20000),
    "Lockdown": (
        f"{MODELS}/lockdown.epi",
        "most_infectious attack_rate",
        1e-6,
        {"start": (30, 80), "strength": (0, 0.8)},
        {},
        20000,
    ),
    "Malaria": (
        f"{MODELS}/ross_macdonald.epi",
        "r0 prevalence",
        1e-6,
        {"density": (0.1, 30, "log"), "lifespan": (2, 20, "log")},
        {},
        5000,
    ),
    "Waning": (f"{MODELS}/waning.epi", "r0", 1e-6, {"immunity": (180, 1800, "log"), "vaccination": (0, 2)}, {}, 20000),
}


def axes_of(ranges, side):
    return {name: axis(low, high, side, *scale) for name, (low, high, *scale) in ranges.items()}


def judge(name, side=SIDE, most=None):
    """The share solved; and of seeded cells, the share within their error of a finer run, and the worst miss."""
    model, outputs, tolerance, ranges, fixed, count = MAPS[name]
    outputs = outputs.split()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        found = episweep.sweep(model, outputs=outputs, design=ADAPTIVE, **axes_of(ranges, side), **fixed)
        cells = np.random.default_rng(1).integers(side, size=(2, min(count, most or count)))
        at = {key: found[key].values[index] for key, index in zip(ranges, cells, strict=True)}
        finer = 1e-6 if model == "sis-periodic" else tolerance / 100
        fine = episweep.evaluate(model, outputs=outputs, tolerance=finer, **at, **fixed)
    status = found["status"].values[tuple(cells)]
    within = (status == 1) == (np.asarray(fine["status"]) == 1)
    ok = (status == 0) & (np.asarray(fine["status"]) == 0)
    worst = 0.0
    for output in outputs:
        truth, own = np.asarray(fine[output]), np.asarray(fine.get(output + "_error", 0))
        value = found[output].values[tuple(cells)]
        miss = np.where((value == truth) | (np.isnan(value) & np.isnan(truth)), 0, abs(value - truth))
        miss = np.nan_to_num(np.maximum(miss - np.nan_to_num(own) - 1e-13 * np.nan_to_num(abs(truth)), 0), nan=np.inf)
        within &= ~ok | (miss == 0) | (miss <= found[output + "_error"].values[tuple(cells)])
        off = ok & (miss > 0)
        worst = max(worst, np.max(miss[off] / abs(truth[off]), initial=0) / tolerance)
    return float(found["solved"].mean()), within.mean(), worst


def accuracy():
    print(
        "| Map | Outputs | Cells solved | Judged | Within the estimate | Worst error / tolerance |\n" + "|---" * 6 + "|"
    )
    for name, (_, outputs, *_, count) in MAPS.items():
        solved, within, worst = judge(name)
        names = ", ".join(f"`{output}`" for output in outputs.split())
        line(name, names, f"{solved:.2%}", count, f"{within:.2%}", f"{worst:.2g}")


def run():
    for name, whole_side, target in [("Peak", SIDE, 15), ("Barrier", 64, 100)]:
        model, outputs, _, ranges, fixed, _ = MAPS[name]
        adaptive = Ours(model, outputs, ADAPTIVE, **axes_of(ranges, SIDE), **fixed)
        whole = Ours(model, outputs, **axes_of(ranges, whole_side), **fixed)
        own, plain = medians(adaptive, whole, rounds=7)
        peer = "Every cell" + ("" if whole_side == SIDE else f", timed on {whole_side} x {whole_side}")
        row(f"{name} map, adaptive, 1024 x 1024", peer, own / SIDE**2, plain / whole_side**2, target)

    with open("rough.epi", "w") as file:
        file.write((MODELS / "lockdown.epi").read_text() + "output rough = peak(I) * sin(1e4 * start * strength)\n")
    ranges = axes_of(MAPS["Lockdown"][3], 512)
    own, plain = medians(Ours("rough.epi", "rough", ADAPTIVE, **ranges), Ours("rough.epi", "rough", **ranges))
    row("A map that is rough everywhere, adaptive", "Every cell", own / 512**2, plain / 512**2, "0.83")
