from pathlib import Path

import episweep
import numpy as np
import pytest
from scipy import stats
from scipy.integrate import quad, solve_ivp
from support import point, value

MODEL = "sir-infection-age"
UNCUT = {"max_age": 400, "max_infectious_age": 400}


def erlang_stages(stages, mean, beta=0.7, people=1e5):
    rate = stages / mean

    def slope(_, y):
        flow = beta * y[0] * y[1:].sum() / people
        return np.r_[-flow, np.r_[flow, rate * y[1:-1]] - rate * y[1:]]

    start = np.r_[people - 1, 1, np.zeros(stages - 1)]
    peak = {"events": lambda t, y: slope(t, y)[1:].sum()}
    return solve_ivp(slope, (0, 60), start, "DOP853", rtol=1e-12, atol=1e-12, dense_output=True, **peak)


@pytest.mark.parametrize(("stages", "law"), [(1, "exponential"), (1, "weibull"), (2, "gamma"), (6, "gamma")])
def test_epidemic_matches_erlang_stages(stages, law):
    ode = erlang_stages(stages, 4)
    outputs = ["peak_infected", "peak_time", "infected", "susceptible"]
    found = episweep.sweep(
        MODEL, outputs=outputs, distribution=law, mean=4, variance=16 / stages, t_end=60, tolerance=1e-8, **UNCUT
    )
    assert found.status == 0
    assert abs(found.peak_time - ode.t_events[0][0]) <= found.peak_time_error
    assert abs(found.peak_infected - ode.y_events[0][0][1:].sum()) <= found.peak_infected_error
    np.testing.assert_allclose(found.infected, ode.sol(found.time)[1:].sum(0), atol=1e-3)
    np.testing.assert_allclose(found.susceptible, ode.sol(found.time)[0], atol=1e-3)


def test_papers_scheme_converges_at_first_order():
    shape = {"mean": 3, "variance": 2}
    truth = value(MODEL, "peak_infected", tolerance=1e-8, **shape)
    errors = [value(MODEL, "peak_infected", scheme="ier", steps=n, **shape) - truth for n in (12000, 24000)]
    assert np.log2(errors[0] / errors[1]) == pytest.approx(1, abs=0.05)


@pytest.mark.parametrize("scheme", ["accurate", "ier"])
def test_people_are_conserved_and_incidence_adds_up(scheme):
    outputs = ["susceptible", "infected", "removed", "incidence", "density"]
    found = episweep.sweep(MODEL, outputs=outputs, scheme=scheme, mean=4, variance=2, t_end=60, series_points=601)
    np.testing.assert_allclose(found.susceptible + found.infected + found.removed, 1e5, rtol=1e-9)
    assert found.incidence.integrate("time") == pytest.approx(1e5 - 1 - float(found.susceptible[-1]), rel=1e-4)
    assert found.density[200].integrate("age") == pytest.approx(float(found.infected[200]), rel=0.02)


def test_latent_period_and_infectivity_enter_r0_and_the_epidemic():
    table = [[0, 0], [2, 2], [6, 0.5]]
    shape = {"distribution": "exponential", "mean": 4, "latent_period": 1, "infectivity_table": table, **UNCUT}
    found = point(MODEL, "r0 attack_rate removed_at_end", t_end=400, **shape)
    r0 = quad(lambda a: 0.7 * np.exp(-a / 4) * np.interp(a, *np.transpose(table)), 1, 400, points=[2, 6], limit=200)[0]
    assert found["r0"] == pytest.approx(r0, rel=1e-8)
    assert found["removed_at_end"] == pytest.approx(1e5 * found["attack_rate"], rel=1e-4)


def test_table_spreads_each_weight_between_midpoints():
    with pytest.warns(UserWarning, match="sum to 4"):
        r0 = value(MODEL, "r0", distribution="table", removal_table=[[1, 1], [2, 1], [6, 2]], beta=1)
    assert r0 == pytest.approx((1 + 2.75 + 2 * 6) / 4, rel=1e-10)


def test_ages_that_come_last_are_read_if_named_and_refused_if_not():
    rows = "0.1,1\n0.4,2\n0.3,3\n0.2,4\n"
    table = {"distribution": "table", "removal_table": "t.csv", "beta": 1}
    Path("t.csv").write_text("fit,age\n" + rows)
    assert value(MODEL, "r0", **table) == pytest.approx(2.6, rel=1e-10)
    for header in ("", '"fit",""\n'):
        Path("t.csv").write_text(header + rows)
        with pytest.raises(episweep.InputError, match="the second column looks like the ages"):
            value(MODEL, "r0", **table)


def test_no_cases_and_no_transmission_are_valid_points():
    assert point(MODEL, "peak_infected attack_rate", initial_infected=0)["attack_rate"] == 0
    found = point(MODEL, "peak_infected growth_rate removed_at_end", beta=0)
    assert (found["peak_infected"], found["growth_rate"]) == (1, -np.inf)
    assert found["removed_at_end"] == pytest.approx(1, rel=1e-4)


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


def first_crest_by_trapezoids(law, beta, until, steps=8000):
    """When I peaks, while next to nobody has been infected: I = B + beta B * I."""
    dt = until / steps
    left = 1 - law.cdf(dt * np.arange(steps + 1)) / law.cdf(30)
    ill = np.ones(steps + 1)
    for n in range(1, steps + 1):
        ill[n] = (left[n] + beta * (1 - 1e-5) * dt * (left[n] / 2 + left[n - 1 : 0 : -1] @ ill[1:n])) / (
            1 - beta * dt / 2
        )
    top = ill.argmax()
    before, after = ill[top] - ill[top - 1], ill[top] - ill[top + 1]
    return dt * (top + 0.5 * (before - after) / (before + after))


@pytest.mark.parametrize(
    ("family", "beta", "mean", "variance"),
    [("gamma", 0.20651, 3.3465, 10), ("gamma", 0.15, 3.5, 10), ("lognormal", 0.5, 1.6982, 24.28)],
)
@pytest.mark.filterwarnings("ignore:(?s).*caveat")
def test_time_of_a_peak_within_hours_of_the_start(family, beta, mean, variance):
    spread = variance / mean**2
    laws = {
        "gamma": stats.gamma(1 / spread, scale=mean * spread),
        "lognormal": stats.lognorm(np.sqrt(np.log1p(spread)), scale=mean / np.sqrt(1 + spread)),
    }
    betas = beta * np.linspace(0.9, 1.1, 9)
    found = episweep.evaluate(MODEL, outputs="peak_time", distribution=family, beta=betas, mean=mean, variance=variance)
    exact = [first_crest_by_trapezoids(laws[family], *pair) for pair in zip(betas, 2 * found["peak_time"], strict=True)]
    assert (found["status"] == 0).all()
    assert (abs(found["peak_time"] - exact) <= found["peak_time_error"]).all()


@pytest.mark.filterwarnings("ignore:(?s).*caveat")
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
