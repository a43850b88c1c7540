"""Peers for seir-age with the distance kernel: exponential cells at two sizes, extrapolated, and a Krylov method."""

import math

import numba
import numpy as np
from harness import Ours, axis, compare, serially
from scipy.signal import lfilter
from scipy.sparse.linalg import LinearOperator, eigs

MU, BETA = 1 / 70, 1000.0
BIRTHS = MU / -math.expm1(-80 * MU)
fast = numba.njit(fastmath=True)


@fast
def cell(rate, h):
    """y' = f - rate y with f constant on a cell: y's factor, and the weight of f in y's end and in its mean."""
    kept = math.exp(-rate * h)
    end = (1 - kept) / rate
    return kept, end, (1 - end / h) / rate


@fast
def susceptibles(rate, h):
    ages = (np.arange(round(80 / h)) + 0.5) * h
    return BETA * 52 * BIRTHS * np.exp(-MU * ages - rate * np.minimum(np.maximum(ages - 1, 0), 1))


def radius_in_scipy(c, rate, h):
    healthy = susceptibles(rate, h)

    def decay(source, k):
        kept, end, mean = cell(k, h)
        return lfilter([mean, end * end / h - mean * kept], [1, -kept], source)

    def apply(force):
        infectious = decay(decay(healthy * force, 52 + MU), 39 + MU)
        return decay(infectious, c) + decay(infectious[::-1], c)[::-1]

    operator = LinearOperator((len(healthy),) * 2, apply, dtype=float)
    return eigs(operator, 1, which="LR", v0=healthy, ncv=10, tol=1e-6, return_eigenvectors=False)[0].real


@fast
def radius_in_numba(c, rate, h, size=10):
    healthy = susceptibles(rate, h)
    n = len(healthy)
    basis, small, infectious = np.empty((size + 1, n)), np.zeros((size + 1, size)), np.empty(n)
    basis[0] = healthy / math.sqrt(healthy @ healthy)
    (k1, e1, m1), (k2, e2, m2), (k3, e3, m3) = cell(52 + MU, h), cell(39 + MU, h), cell(c, h)
    for m in range(size):
        old, new, y1, y2, y3 = basis[m], basis[m + 1], 0.0, 0.0, 0.0
        for j in range(n):
            source = healthy[j] * old[j]
            latent, y1 = m1 * source + e1 / h * y1, k1 * y1 + e1 * source
            infectious[j], y2 = m2 * latent + e2 / h * y2, k2 * y2 + e2 * latent
            new[j], y3 = 2 * m3 * infectious[j] + e3 / h * y3, k3 * y3 + e3 * infectious[j]
        y3 = 0.0
        for j in range(n - 1, -1, -1):
            new[j], y3 = new[j] + e3 / h * y3, k3 * y3 + e3 * infectious[j]
        for k in range(m + 1):
            part, other = 0.0, basis[k]
            for j in range(n):
                part += other[j] * new[j]
            for j in range(n):
                new[j] -= part * other[j]
            small[k, m] = part
        small[m + 1, m] = math.sqrt(new @ new)
        new /= small[m + 1, m]
    return np.linalg.eigvals(small[:size].astype(np.complex128)).real.max()


@numba.njit(parallel=True)
def extrapolated_numba(cs, rates):
    radii = np.empty(len(cs))
    for i in numba.prange(len(cs)):
        radii[i] = (4 * radius_in_numba(cs[i], rates[i], 1 / 32) - radius_in_numba(cs[i], rates[i], 1 / 16)) / 3
    return radii


def extrapolated_scipy(c, rate):
    return (4 * radius_in_scipy(c, rate, 1 / 32) - radius_in_scipy(c, rate, 1 / 16)) / 3


def run():
    grid = {"c": axis(0.01, 0.3, 256), "vaccination_rate": axis(0, 2, 256)}
    ours = Ours("seir-age", "r_vaccinated", contact="distance", beta=BETA, **grid)
    peers = [
        ("NumPy and SciPy", serially(extrapolated_scipy), 64, 1e-5, 20),
        ("Numba", extrapolated_numba, 1024, 1e-5, "3, 5"),
    ]
    compare("Age structure, distance kernel at 1e-5", ours, "r_vaccinated", peers)
