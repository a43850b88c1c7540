"""Peers for sir-infection-age, at its defaults but for the lognormal's mean and variance."""

import math

import jax
import jax.numpy as jnp
import numba
import numpy as np
from harness import ROOT, Ours, axis, compare, medians, row, serially
from matplotlib.figure import Figure

BETA, PEOPLE = 0.7, 1e5
MODEL = "sir-infection-age"
fast = numba.njit(fastmath=True)


def survival(age, mean, variance):
    """B and -B'."""
    spread = math.log(1 + variance / mean**2)
    centre = math.log(mean) - spread / 2
    z, last = (math.log(age) - centre) / math.sqrt(2 * spread), (math.log(30) - centre) / math.sqrt(2 * spread)
    mass = 1 - math.erfc(last) / 2
    return (math.erfc(z) - math.erfc(last)) / (2 * mass), math.exp(-z * z) / (
        age * mass * math.sqrt(2 * math.pi * spread)
    )


fast_survival = fast(survival)


def ier_in_loops(mean, variance):
    """The age vector shifted at each step, as in the dissertation."""
    hazards = [survival(0.05 * j, mean, variance) for j in range(1, 401)]
    factors = [left / (left + 0.05 * leaving) if left > 0 else 0.0 for left, leaving in hazards]
    cohorts, healthy, peak = [1.0] + [0.0] * 400, PEOPLE - 1, 1.0
    for _ in range(3001):
        infected = sum(cohorts[1:])
        healthy /= 1 + 0.05 * BETA * infected / PEOPLE
        for j in range(400, 0, -1):
            cohorts[j] = cohorts[j - 1] * factors[j - 1]
        cohorts[0], peak = 0.05 * BETA * infected / PEOPLE * healthy, max(peak, infected)
    return peak


@numba.njit(fastmath=True, parallel=True)
def ier_numba(means, variances):
    peaks = np.empty(len(means))
    for i in numba.prange(len(means)):
        kept, inflow = np.empty(400), np.zeros(3402)  # kept is in reverse, so that a step is one dot product
        product, healthy, peak = 1.0, PEOPLE - 1, 1.0
        for j in range(1, 401):
            left, leaving = fast_survival(0.05 * j, means[i], variances[i])
            product *= left / (left + 0.05 * leaving) if left > 1e-200 else 0.0
            kept[400 - j] = product if product > 1e-100 else 0.0
        inflow[400] = 1.0
        for n in range(1, 3001):
            window, infected = inflow[n : n + 400], 0.0
            for j in range(400):
                infected += kept[j] * window[j]
            healthy /= 1 + 0.05 * BETA * infected / PEOPLE
            inflow[401 + n], peak = 0.05 * BETA * infected / PEOPLE * healthy, max(peak, infected)
        peaks[i] = peak
    return peaks


@fast
def trapezoid(remaining, h, steps):
    """I on a grid, to second order. It trims the kernel's tail, and stops once the peak is well past."""
    cells = min(len(remaining) - 1, round(20 / h))
    force = (remaining[: cells + 1] * (h * BETA / PEOPLE))[::-1].copy()
    force[0] /= 2
    means = (0.5 * (remaining[1:] + remaining[:-1]))[::-1].copy()
    ever, fresh, infected = np.zeros(cells + steps + 1), np.zeros(len(means) + steps + 1), np.zeros(steps + 1)
    ever[cells] = infected[0] = peak = 1.0
    for n in range(1, steps + 1):
        window, known = ever[n : n + cells], -0.5 * force[cells - n] if n < cells else 0.0
        for j in range(cells):
            known += force[j] * window[j]
        now = ever[cells + n - 1]
        for _ in range(2):
            left = (PEOPLE - 1) * math.exp(-known - 0.5 * force[cells] * now)
            now += (PEOPLE - left - now) / (1 - 0.5 * force[cells] * left)
        ever[cells + n], fresh[len(means) + n - 1] = now, now - ever[cells + n - 1]
        window, total = fresh[n : n + len(means)], remaining[n] if n < len(remaining) else 0.0
        for j in range(len(means)):
            total += means[j] * window[j]
        infected[n], peak = total, max(peak, total)
        if total < 0.9 * peak and now > 100:
            break
    return infected


@fast
def crest(values):
    """The top of the quartic through the five highest samples."""
    k = np.argmax(values)
    a, b, c, d, e = values[k - 2], values[k - 1], values[k], values[k + 1], values[k + 2]
    c1, c2 = (a - e + 8 * (d - b)) / 12, (16 * (b + d) - a - e - 30 * c) / 24
    c3, c4 = (e - a - 2 * (d - b)) / 12, (a + e - 4 * (b + d) + 6 * c) / 24
    x = -c1 / (2 * c2)
    return c + x * (c1 + x * (c2 + x * (c3 + x * c4)))


@numba.njit(fastmath=True, parallel=True)
def extrapolated_numba(means, variances, h=0.125):
    peaks = np.empty(len(means))
    for i in numba.prange(len(means)):
        remaining = np.ones(2 * round(30 / h) + 1)
        j = 1
        while j < len(remaining) and (j % 2 == 0 or remaining[j - 1] > 1e-7):
            remaining[j] = fast_survival(j * h / 2, means[i], variances[i])[0]
            j += 1
        coarse, fine = (
            trapezoid(remaining[:j:2], h, round(150 / h)),
            trapezoid(remaining[:j], h / 2, 2 * round(150 / h)),
        )
        peaks[i] = (4 * crest(fine) - crest(coarse)) / 3
    return peaks


def peak_in_jax(mean, variance, h):
    spread = jnp.log1p(variance / mean**2)
    above = jax.scipy.special.erfc(
        (jnp.log(h * jnp.arange(round(30 / h) + 1) / mean) + spread / 2) / jnp.sqrt(2 * spread)
    )
    remaining = (above - above[-1]) / (2 - above[-1])
    force = (h * BETA / PEOPLE * remaining[: round(20 / h) + 1]).at[-1].multiply(0.5)

    def step(past, halved):
        known, now = force[1:] @ past - halved, past[0]
        for _ in range(2):
            left = (PEOPLE - 1) * jnp.exp(-known - 0.5 * force[0] * now)
            now += (PEOPLE - left - now) / (1 - 0.5 * force[0] * left)
        return jnp.concatenate([now[None], past[:-1]]), now - past[0]

    steps = round(100 / h)  # every peak of the benchmark comes before t = 100
    fresh = jax.lax.scan(
        step, jnp.zeros(len(force) - 1).at[0].set(1), jnp.zeros(steps).at[: len(force) - 2].set(force[1:-1] / 2)
    )[1]
    infected = jax.scipy.signal.fftconvolve(fresh, (remaining[1:] + remaining[:-1]) / 2)[:steps]
    infected = infected.at[: len(remaining) - 1].add(remaining[1:])
    b, c, d = jax.lax.dynamic_slice(infected, [jnp.argmax(infected) - 1], [3])
    return c - (d - b) ** 2 / (8 * (b - 2 * c + d))


extrapolated_jax = jax.jit(jax.vmap(lambda m, v: (4 * peak_in_jax(m, v, 0.0625) - peak_in_jax(m, v, 0.125)) / 3))


def run():
    grid = {"mean": axis(2, 6, 256), "variance": axis(0.1, 10, 128, "log")}
    ier = Ours(MODEL, "peak_infected", scheme="ier", **grid)
    peers = [("Numba", ier_numba, 4096, 1e-9, 4), ("Python loops", serially(ier_in_loops), 2, 1e-9, "")]
    compare("Infection age, `ier` at 3000 steps", ier, "peak_infected", peers)
    accurate = Ours(MODEL, "peak_infected", **grid)
    peers = [
        ("Numba, extrapolated", extrapolated_numba, 16384, 1e-4, 10),
        ("JAX, extrapolated", extrapolated_jax, 1024, 1e-4, 10),
    ]
    compare("Infection age at 1e-4", accurate, "peak_infected", peers)
    row("Infection age at 1e-4", "episweep's own `ier`", *(t / ier.points for t in medians(accurate, ier)), 1)


def draw_error_against_time():
    grid = {"mean": axis(2, 6, 64), "variance": axis(0.1, 10, 128, "log")}
    arguments, truth = Ours(MODEL, "peak_infected", tolerance=1e-10, **grid).sample("peak_infected", 8192)

    def ours(**method):
        sweep = Ours(MODEL, "peak_infected", **method, **grid)
        return sweep(), sweep.sample("peak_infected", 8192)[1]

    def peer(h):
        found = extrapolated_numba(*arguments, h)
        return medians(lambda: extrapolated_numba(*arguments, h))[0], found

    figure = Figure(figsize=(6, 4), layout="constrained")
    axes = figure.subplots(subplot_kw={"xlabel": "Time a point (µs)", "ylabel": "Worst relative error of the peak"})
    for label, runs in [
        ("episweep, accurate", [ours(tolerance=t) for t in (1e-2, 1e-4, 1e-6, 1e-8)]),
        ("episweep, ier", [ours(scheme="ier", steps=n) for n in (750, 1500, 3000, 6000)]),
        ("Numba, second order extrapolated", [peer(h) for h in (0.5, 0.25, 0.125, 0.0625)]),
    ]:
        axes.loglog(
            [1e6 * t / 8192 for t, _ in runs], [abs(found / truth - 1).max() for _, found in runs], "o-", label=label
        )
    axes.xaxis.set_major_formatter("{x:g}")
    axes.xaxis.set_minor_formatter(lambda x, _: f"{x:g}" if f"{x:e}"[0] in "25" else "")
    figure.legend(loc="outside lower center", ncols=2)
    figure.savefig(ROOT / "build/error_against_time.png", dpi=130)
