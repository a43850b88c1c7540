"""Peers for sis-timescale."""

import math
import os
from pathlib import Path

import numba
import numpy as np
import xarray as xr
from harness import Ours, axis, compare, medians, row, seconds
from workloads import SEASONAL

NODES, WEIGHTS = np.polynomial.legendre.leggauss(8)


def map_in_numpy():
    beta, delta = np.linspace(0.05, 1, 4000), np.linspace(0.05, 1, 2500)
    share = 1 - delta / beta[:, None]
    fields = {"p0": 1 + share, "endemic_infected": 28783 * np.maximum(share, 0), "status": np.zeros(share.shape, "i1")}
    xr.Dataset({name: (("beta", "delta"), x) for name, x in fields.items()}, {"beta": beta, "delta": delta}).to_netcdf(
        "numpy.nc"
    )


@numba.njit(fastmath=True, parallel=True)
def seasonal_numba(betas, deltas):
    """The closed form (4.2) by Gauss panels, whose sines all points share."""
    panels = 32
    times = (np.arange(panels).reshape(-1, 1) + (NODES + 1) / 2).ravel() * (365 / panels)
    waves = times + 0.5 * 365 / (2 * np.pi) * np.sin(2 * np.pi * times / 365)
    weights = (
        (1 + 0.5 * np.cos(2 * np.pi * times / 365)) * (np.ones((panels, 1)) * WEIGHTS).ravel() * (365 / panels / 2)
    )
    cases = np.empty(len(betas))
    for i in numba.prange(len(betas)):
        total = 0.0
        for k in range(len(times)):
            total += weights[k] * math.exp(betas[i] * waves[k] - deltas[i] * times[k])
        cases[i] = math.exp((betas[i] - deltas[i]) * 365) / (1 / 615 + betas[i] * total / 28783)
    return cases


def fresh(path, action):
    Path(path).unlink(missing_ok=True)
    return seconds(action)


def run():
    constant = Ours(
        "sis-timescale", "p0 endemic_infected", beta=axis(0.05, 1, 4000), delta=axis(0.05, 1, 2500), timescale="[0,inf]"
    )
    content = os.urandom(1 << 20) * round(constant.result().nbytes / 2**20)
    ours, peer, bare = medians(
        constant,
        lambda: fresh("numpy.nc", map_in_numpy),
        lambda: fresh("bytes", lambda: Path("bytes").write_bytes(content)),
    )
    with xr.open_dataset("numpy.nc") as theirs, xr.open_dataset(f"{constant.name}.nc") as own:
        np.testing.assert_allclose(own.p0[::99], theirs.p0[::99], atol=1e-13)
    row("Time scale, constant rates, 1e7 points", "NumPy and xarray", ours / 1e7, peer / 1e7, 3)
    row("Time scale, constant rates, 1e7 points", "Only writing the bytes", ours / 1e7, bare / 1e7, 0.5)
    seasonal = Ours(
        "sis-timescale", "infected_at_end", beta=axis(0.1, 0.35, 2048), delta=axis(0.1, 0.5, 1024), **SEASONAL
    )
    compare("Time scale, seasonal rates", seasonal, "infected_at_end", [("Numba", seasonal_numba, 1 << 18, 1e-9, 5)])
