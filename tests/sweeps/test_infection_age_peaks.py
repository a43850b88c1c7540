"""Peaks of sir-infection-age that a mesh can miss: low, early, or at a corner."""

import episweep
import numpy as np
import pytest
from scipy import stats
from scipy.integrate import cumulative_trapezoid
from scipy.signal import fftconvolve
from support import point, value

MODEL = "sir-infection-age"
pytestmark = pytest.mark.filterwarnings("ignore:(?s).*caveat")


def law_of(distribution, mean, variance):
    spread = variance / mean**2
    if distribution == "gamma":
        return stats.gamma(1 / spread, scale=mean * spread)
    return stats.lognorm(np.sqrt(np.log1p(spread)), scale=mean / np.sqrt(1 + spread))


def peak_on_a_fine_grid(dt, until, mean, variance, beta, distribution="lognormal", initial_infected=1, **ages):
    """Its height and time, at second order. The ages at which transmission starts and stops lie on the grid."""
    law, steps = law_of(distribution, mean, variance), round(until / dt)
    halves = np.arange(2 * steps + 1) * dt / 2
    left = np.maximum(1 - law.cdf(halves) / law.cdf(30), 0)
    start, stop = ages.get("latent_period", 0), ages.get("max_infectious_age", 20)
    alive = cumulative_trapezoid(left, halves, initial=0)
    force = beta / 1e5 * (np.interp(np.clip(halves, start, stop), halves, alive) - np.interp(start, halves, alive))
    backwards, new, ever = force[1::2][::-1].copy(), np.zeros(steps), 0
    for n in range(steps):
        known = initial_infected * force[2 * n + 2] + backwards[steps - 1 - n : -1] @ new[:n]
        for _ in range(3):
            new[n] = -(1e5 - initial_infected) * np.expm1(-known - force[1] * new[n]) - ever
        ever += new[n]
    ill = initial_infected * left[::2] + np.r_[0, fftconvolve(new, left[1::2])[:steps]]
    top = ill.argmax()
    before, after = ill[top] - ill[top - 1], ill[top] - ill[top + 1]
    if top == round(stop / dt):
        return ill[top], stop
    return ill[top] + (before - after) ** 2 / (8 * (before + after)), dt * (
        top + (before - after) / (2 * (before + after))
    )


def assert_peak_is_the_fine_grids(dt, until, **where):
    found = point(MODEL, "peak_infected peak_time", **where)
    for name, exact in zip(("peak_infected", "peak_time"), peak_on_a_fine_grid(dt, until, **where), strict=True):
        assert abs(found[name] - exact) <= found[name + "_error"], name


@pytest.mark.parametrize("share", np.linspace(0.9, 1.1, 5))
@pytest.mark.parametrize(
    ("family", "beta", "mean", "variance", "until"),
    [("gamma", 0.20651, 3.3465, 10, 0.12), ("gamma", 0.15, 3.5, 10, 0.15), ("lognormal", 0.5, 1.6982, 24.28, 0.016)],
)
def test_peak_within_hours_of_the_start(family, beta, mean, variance, until, share):
    assert_peak_is_the_fine_grids(
        until / 12000, until, distribution=family, beta=share * beta, mean=mean, variance=variance
    )


@pytest.mark.parametrize(
    ("mean", "variance", "latent", "beta"),
    [(1.05, 2.3, 0.0434, 0.838), (3.75, 50.8, 0.0121, 0.211), (1.95, 13.2, 0.0138, 0.264), (1.17, 2.66, 0.0396, 0.524)],
)
def test_crest_just_after_a_short_latent_period(mean, variance, latent, beta):
    assert_peak_is_the_fine_grids(2e-5, 0.12, mean=mean, variance=variance, latent_period=latent, beta=beta)


def test_peak_just_before_the_second_generation_starts_to_transmit():
    law = {"distribution": "gamma", "mean": 10, "variance": 16}
    assert_peak_is_the_fine_grids(1e-3, 8, **law, latent_period=3.093, beta=0.104)


@pytest.mark.parametrize("stop", [4.2, 4.403, 4.541, 4.77, 5.102, 5.62])
def test_peak_at_or_beside_the_end_of_transmission(stop):
    ages = {"latent_period": 1.506, "max_infectious_age": stop}
    assert_peak_is_the_fine_grids(1e-3, 8, mean=6.925, variance=2.772, beta=0.0962, initial_infected=13, **ages)


def test_low_peak_within_the_first_long_steps():
    assert_peak_is_the_fine_grids(
        5e-4, 13, distribution="gamma", mean=0.666, variance=0.105, initial_infected=100, beta=1.59
    )


def test_crest_too_faint_to_have_a_time_says_so():
    with pytest.warns(UserWarning, match="too close to the first cases .* leave peak_time out"):
        found = episweep.evaluate(
            MODEL, outputs="peak_time", distribution="weibull", mean=1.478, variance=1.989, beta=0.3
        )
    assert found["status"] == 3


@pytest.mark.parametrize(
    ("mean", "variance", "tolerance"),
    [(2.0634920634920633, 0.21414535638539567, 1e-6), (46 / 9, 2.710633904364836, 1e-7)],
)
def test_peak_is_right_where_the_first_two_meshes_agree_by_accident(mean, variance, tolerance):
    curve = episweep.series(
        MODEL, "infected", mean=mean, variance=variance, t_end=30, series_points=100000, tolerance=1e-9
    )
    found = point(MODEL, "peak_infected", mean=mean, variance=variance, tolerance=tolerance)
    assert abs(found["peak_infected"] - float(curve.max())) <= found["peak_infected_error"]


def test_early_spike_is_not_lost_to_a_later_crest_of_nearly_its_height():
    course = {"distribution": "weibull", "mean": 4.403205, "variance": 0.254445, "latent_period": 1.3}
    run = {"beta": 0.326118, "initial_infected": 43.557213, "max_infectious_age": 18.615491, "t_end": 112.535522}
    whole = point(MODEL, "peak_time peak_infected", **course, **run)
    early = point(MODEL, "peak_time peak_infected", **course, **{**run, "t_end": 8})
    assert (whole["peak_time"], whole["peak_infected"]) == pytest.approx((3.9347, early["peak_infected"]), rel=1e-4)


def test_low_late_peak_and_the_first_crest_are_told_apart():
    """Just above the threshold, the number infected at t_end overtakes the first generation's crest."""
    where = {"mean": np.linspace(1.523, 1.535, 24), "variance": 10}
    found = episweep.evaluate(MODEL, outputs=["peak_infected", "peak_time"], **where)
    crest = episweep.evaluate(MODEL, outputs="peak_infected", t_end=10, tolerance=1e-7, **where)["peak_infected"]
    last = [float(episweep.series(MODEL, "infected", mean=m, variance=10, tolerance=1e-6)[-1]) for m in where["mean"]]
    assert (found["status"] == 0).all()
    assert (abs(found["peak_infected"] - np.maximum(crest, last)) <= found["peak_infected_error"]).all()
    np.testing.assert_array_equal(found["peak_time"] > 149, last > crest)
    assert 0 < (last > crest).sum() < 24


def test_bump_after_the_latent_period_is_found_below_the_threshold():
    shape = {
        "mean": 1.94752,
        "variance": 0.13251,
        "beta": 1.070793,
        "latent_period": 1.3,
        "initial_infected": 19,
        "t_end": 82.77,
    }
    curve = episweep.series(MODEL, "infected", series_points=20001, **shape)
    assert value(MODEL, "peak_infected", **shape) == pytest.approx(float(curve.max()), rel=1e-4)
    assert curve.max() > 21
