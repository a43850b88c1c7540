from pathlib import Path

import episweep
import numpy as np
import pytest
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
