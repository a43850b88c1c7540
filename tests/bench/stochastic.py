"""Exact stochastic SIR against Numba, and the bias of leaps."""

import math
import resource
import time
import warnings
from pathlib import Path

import episweep
import numba
import numpy as np
from harness import Ours, axis, line, medians

SIR = """
parameter beta = 2, N = 1000, first = 10, t_end = 1000
compartment S = N - first, I = first, R
S => I at beta * S * I / N
I -> R at I
output size = final(R)
output top = peak(I)
"""
PEOPLE, FIRST, END, POINTS, RUNS = 1000, 10, 1000.0, 64, 4000
WORD = np.uint64


@numba.njit(inline="always")
def uniform(a, b, c, d):
    """xoshiro256+, with its state in registers."""
    drawn = (np.int64((a + d) >> WORD(11)) + 0.5) * 2.0**-53
    c, d, shifted = c ^ a, d ^ b, b << WORD(17)
    return drawn, a ^ d, b ^ c, c ^ shifted, (d << WORD(45)) | (d >> WORD(19))


@numba.njit(parallel=True, fastmath=True, error_model="numpy")
def sir_by_numba(betas, seeds, runs):
    """Gillespie's direct method, with no branch on the kind of event. Gives the mean final size and peak."""
    found = np.empty((2, len(betas)))
    for point in numba.prange(len(betas)):
        a, b, c, d = seeds[point, 0], seeds[point, 1], seeds[point, 2], seeds[point, 3]
        contact, sizes, tops = betas[point] / PEOPLE, 0, 0
        for _ in range(runs):
            s, i, top, t = PEOPLE - FIRST, FIRST, FIRST, 0.0
            while i > 0:
                infection = contact * s
                u, a, b, c, d = uniform(a, b, c, d)
                t -= math.log(u) / ((infection + 1) * i)
                if t >= END:
                    break
                u, a, b, c, d = uniform(a, b, c, d)
                infects = np.int64(u * (infection + 1) < infection)
                s, i = s - infects, i + 2 * infects - 1
                top = max(top, i)
            sizes, tops = sizes + PEOPLE - s - i, tops + top
        found[0, point], found[1, point] = sizes / runs, tops / runs
    return found


def timed(action, processor):
    def clock():
        if not processor:
            return time.perf_counter()
        return sum(sum(resource.getrusage(who)[:2]) for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))

    def once():
        start = clock()
        action()
        return clock() - start

    return once


def run():
    Path("sir.epi").write_text(SIR)
    ours = Ours("sir.epi", "size top", beta=axis(1.5, 3, POINTS), runs=RUNS, leap_tolerance=0)
    result = ours.result()
    seeds = np.random.default_rng(1).integers(0, 2**64, (POINTS, 4), dtype=WORD)
    peer = sir_by_numba(result.beta.values, seeds, RUNS)
    for name, found in zip(("size", "top"), peer, strict=True):
        assert (abs(found - result[name]) < 7 * result[f"{name}_error"]).all()
    events = RUNS * float((2 * result["size"] - FIRST).sum())
    for label, processor in (("all cores", False), ("processor time", True)):
        actions = (ours, ours.in_memory, lambda: sir_by_numba(result.beta.values, seeds, RUNS))
        own, unwritten, theirs = medians(*(timed(action, processor) for action in actions))
        found = f"{events / own / 1e6:.0f} million events a second, Numba {events / theirs / 1e6:.0f}"
        ratios = f"**{theirs / own:.2f}**, and {theirs / unwritten:.2f} in memory"
        line(f"Exact SIR at N = {PEOPLE}, {label}", f"{found}: {ratios}", "2")


def leap_bias():
    """Leaps against exact runs. At N = 1e9, where chance plays no part, against the deterministic run."""
    text = SIR + "output day = first(R >= N / 2)\noutput spread = sd(size)\n"
    names = ["size", "top", "day", "spread"]
    warnings.simplefilter("ignore")
    for people, runs in ((1e5, 20000), (1e9, 2000)):

        def found(tolerance, count, people=people):
            settings = {"N": people, "first": people / 1000, "leap_tolerance": tolerance, "runs": count}
            start = time.process_time()
            result = episweep.evaluate(episweep.model(text), outputs=names, **settings)
            return result, (time.process_time() - start) / max(count, 1)

        exact, seconds = found(0, runs if people < 1e6 else 0)
        if people < 1e6:
            line(f"{people:g}", 0, "", "", "", "", f"{1e6 * seconds:.0f}")
        for tolerance in (0.1, 0.03, 0.01):
            leapt, seconds = found(tolerance, runs)
            cells = [
                f"{100 * (leapt[name] / exact[name] - 1):+.4f} ± "
                f"{100 * math.hypot(leapt[f'{name}_error'], exact[f'{name}_error']) / exact[name]:.4f}"
                if exact[name] != 0
                else ""
                for name in names
            ]
            line(f"{people:g}", tolerance, *cells, f"{1e6 * seconds:.0f}")
