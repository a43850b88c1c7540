"""Sensitivity against SALib, scaling, memory, overheads, and the kernels against the machine's bounds."""

import re
import subprocess
import time
from pathlib import Path

import episweep
import numpy as np
from harness import PROGRAM, ROOT, Ours, axis, medians, row, seconds
from periodic import GODUNOV
from SALib.analyze import sobol as analyse
from SALib.sample import sobol as sample
from timescale import SEASONAL


def against_salib():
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

    own_time, peer_time = (
        medians(own)[0],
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
    )


def line(what, found, target=""):
    print(f"| {what} | {found} | {target} |", flush=True)


def scaling():
    grid = {"mean": axis(2, 6, 256), "variance": axis(0.1, 10, 256, "log"), "scheme": "ier"}
    ours = Ours("sir-infection-age", "peak_infected", **grid)
    mpi = [
        "mpirun",
        "--allow-run-as-root",
        "--oversubscribe",
        "--mca",
        "pml",
        "ob1",
        "--mca",
        "btl",
        "self,vader",
        "-n",
        "2",
    ]
    one, two, ranks = medians(
        lambda: ours("--threads", "1"), lambda: ours("--threads", "2"), lambda: ours("--threads", "1", launcher=mpi)
    )
    line("2 threads against 1, infection-age map", f"{one / two:.2f}", "1.8")
    line("2 ranks against 1, with `mpirun`'s start", f"{one / ranks:.2f}", "1.8")
    empty = Ours("sis-timescale", "r0")
    small = Ours("sir-infection-age", "peak_infected", **{**grid, "mean": axis(2, 6, 128)})
    start, stored, unstored = medians(empty, small, lambda: episweep.run(f"{small.name}.toml"))
    line("Starting the process and writing one point", f"{1e3 * start:.0f} ms")
    line("Keeping chunks on disk, against a run in memory", f"{(stored - start) / unstored - 1:+.1%}", "under 3%")
    r0 = np.linspace(1.1, 9, 1000000)
    axis_only = {"r0": axis(1.1, 9, 1000), "dispersal_sd": axis(1, 2, 1000)}
    call, engine = medians(
        lambda: episweep.evaluate("sir-spatial", outputs="wave_speed", distribution="lognormal", r0=r0),
        lambda: episweep.sweep("sir-spatial", outputs="wave_speed", distribution="lognormal", **axis_only),
    )
    line(
        "A Python call of 1e6 points as arrays, against the engine's own grid", f"{call / engine - 1:+.1%}", "under 10%"
    )
    for count in (10, 100, 1000, 10000, 100000):
        sweep = Ours("sir-spatial", "wave_speed", r0=axis(1.1, 9, count), mean=axis(2, 9, 1000))
        taken = medians(sweep)[0]
        with subprocess.Popen([PROGRAM, "run", f"{sweep.name}.toml", "--force", "--quiet"]) as run:
            peaks = [0]
            while run.poll() is None:
                peaks += map(int, re.findall(r"VmHWM:\s*(\d+)", Path(f"/proc/{run.pid}/status").read_text()))
                time.sleep(0.002)
        Path(f"{sweep.name}.nc").unlink()
        line(
            f"Wave speeds at {sweep.points:.0e} points",
            f"{taken:.3g} s, {max(peaks) / 1024:.0f} MB",
            "linear, under 300 MB",
        )


def bounds():
    """The counts are of useful work: products in the history sum, and one exponential a face or node."""
    subprocess.run(["cmake", "--build", ROOT / "build", "--target", "machine_bounds"], check=True, capture_output=True)
    # This epidemic outlasts the run and uses every age cell, so no work is saved.
    ier = Ours(
        "sir-infection-age", "peak_infected", scheme="ier", beta=0.1, mean=axis(14, 16, 128), variance=axis(20, 40, 128)
    )
    godunov = Ours("sis-periodic", "barrier_hj", epsilon=axis(0, 0.9, 16), **GODUNOV)
    seasonal = Ours(
        "sis-timescale", "infected_at_end", beta=axis(0.1, 0.3, 1024), delta=axis(0.41, 0.5, 1024), **SEASONAL
    )
    for isa in ("avx2", "avx512"):
        if (
            subprocess.run([PROGRAM, "eval", "sir-spatial"], env={"EPISWEEP_ISA": isa}, capture_output=True).returncode
            != 0
        ):
            continue
        products, exponentials = map(float, subprocess.check_output([ROOT / f"build/tests/bounds_{isa}"]).split())
        for name, sweep, work, bound in [
            ("`ier`, of the multiply-add bound", ier, 3001 * 400 - 400 * 401 / 2, products),
            ("Godunov, of the exponential bound", godunov, 500 * 40000, exponentials),
            ("Seasonal time scale, of the exponential bound", seasonal, 46 * 9, exponentials),
        ]:
            taken = medians(lambda sweep=sweep, isa=isa: sweep("--threads", "1", EPISWEEP_ISA=isa))[0]
            line(f"{name}, {isa}", f"{sweep.points * work / taken / bound:.0%}", "70%")
