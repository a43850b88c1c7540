"""Sobol indices against SALib."""

import subprocess

import episweep
import numpy as np
from harness import PROGRAM, Ours, medians, row, seconds
from SALib.analyze import sobol as analyse
from SALib.sample import sobol as sample


def run():
    bounds = {"beta": (0.2, 0.3), "delta": (0.2, 0.4), "eta": (0, 0.1), "mortality": (0, 0.1)}
    bounds |= {
        "population": (1e4, 2e4),
        "initial_infected": (1, 9),
        "tolerance": (1e-9, 1e-8),
        "delta_amplitude": (0, 0.1),
    }
    laws = {name: {"from": low, "to": high} for name, (low, high) in bounds.items()}
    ours = Ours("sis-timescale", "r0", {"kind": "saltelli", "samples": 65536}, timescale="[0,1]", t_end=1, **laws)
    problem = {"num_vars": 8, "names": list(bounds), "bounds": list(bounds.values())}

    def own():
        line = [PROGRAM, "sensitivity", f"{ours.name}.nc", "--output", "r0"]
        return ours() + seconds(lambda: subprocess.run(line, check=True, capture_output=True))

    def peer():
        x = sample.sample(problem, 65536)
        return analyse.analyze(problem, x[:, 0] / (x[:, 1] - x[:, 2] + x[:, 3]))

    (own_time, unwritten), peer_time = (
        medians(own, lambda: episweep.sensitivity(ours.in_memory(), "r0")),
        seconds(
            lambda: np.testing.assert_allclose(
                peer()["S1"], episweep.sensitivity(f"{ours.name}.nc", "r0").first_order, atol=0.01
            )
        ),
    )
    row(
        "Sobol indices, 8 parameters, 65,536 samples",
        "SALib (one run)",
        own_time / ours.points,
        peer_time / ours.points,
        10,
        unwritten / ours.points,
    )
