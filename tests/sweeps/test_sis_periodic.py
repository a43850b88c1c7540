import episweep
import numpy as np
import pandas as pd
import pytest
from scipy.integrate import solve_ivp
from scipy.linalg import eigvalsh_tridiagonal, expm
from scipy.special import i0, logsumexp
from support import point, value

MODEL = "sis-periodic"


def generator(a, people, b=5):
    n = np.arange(1, people + 1)
    up = a * n * (1 - n / people)
    return np.diag(-up - b * n) + np.diag(up[:-1], -1) + np.diag(b * n[1:], 1)


@pytest.mark.parametrize(("epsilon", "slope"), [(0.2, 0.524), (0.5, 0.364), (0.8, 0.225)])
def test_slope_in_population_is_the_papers_and_the_orbits(epsilon, slope):
    rates = episweep.evaluate(MODEL, outputs="log_extinction_rate", epsilon=epsilon, population=[190, 380])
    found = -np.diff(rates["log_extinction_rate"])[0] / 190
    assert found == pytest.approx(slope, abs=1e-3)
    assert found == pytest.approx(value(MODEL, "barrier", epsilon=epsilon), abs=1e-4)


@pytest.mark.parametrize("people", [2, 50, 159, 160, 600])
def test_mean_time_without_seasons_is_the_birth_death_sum(people):
    n = np.arange(1, people + 1)
    products = np.r_[0, np.cumsum(np.log(20 * (1 - n[:-1] / people) / 5))]
    found = point(MODEL, "log_mean_extinction_time", epsilon=0, population=people)
    assert (
        abs(found["log_mean_extinction_time"] - logsumexp(products - np.log(5 * n)))
        <= found["log_mean_extinction_time_error"]
    )


def test_rate_of_ten_thousand_people_is_the_birth_death_sum():
    """The rate is e^-6358. So slow a leak is the inverse of the mean time from the endemic state."""
    n = np.arange(1, 10001)
    products = np.r_[0, np.cumsum(np.log(4 * (1 - n[:-1] / 1e4)))]
    exact = -logsumexp(products - np.log(5 * n)) - logsumexp(-products[:7500])
    found = point(MODEL, "log_extinction_rate", epsilon=0, population=10000, omega=60)
    assert abs(found["log_extinction_rate"] - exact) <= found["log_extinction_rate_error"] < 4e-3


@pytest.mark.parametrize(("rows", "omega"), [(16, 0.28), (34, 0.07), (1000, 0.02)])
def test_one_person_recovers_at_rate_b_whatever_the_table(rows, omega):
    found = point(
        MODEL, "log_extinction_rate", population=1, b=1, omega=omega, forcing="table", forcing_table=[1] * rows
    )
    assert abs(found["log_extinction_rate"]) <= found["log_extinction_rate_error"] <= 6e-6


@pytest.mark.parametrize(("people", "rows", "omega"), [(2, 11, 5), (2, 19, 10), (4, 200, 2), (3, 60, 3)])
def test_pieces_shorter_than_a_step_are_refined_too(people, rows, omega):
    rates = 1.0 + np.arange(rows) % 3
    period = 2 * np.pi / omega
    matrix = np.eye(people)
    for a in 6 * rates / rates.mean():
        matrix = expm(generator(a, people) * period / rows) @ matrix
    decays = -np.log(np.sort(abs(np.linalg.eigvals(matrix)))[::-1][:2]) / period
    where = {"a0": 6, "epsilon": 1, "omega": omega, "population": people, "forcing_table": list(rates)}
    found = point(MODEL, "log_extinction_rate", forcing="table", **where)
    assert abs(found["log_extinction_rate"] - np.log(decays[0])) <= found["log_extinction_rate_error"]
    if people == 2:  # with more, the second multiplier is lost in this product's rounding
        found = point(MODEL, "relaxation_rate", forcing="table", **where)
        assert abs(found["relaxation_rate"] - decays[1]) <= found["relaxation_rate_error"]


@pytest.mark.parametrize("forcing", ["cosine", "square"])
@pytest.mark.parametrize("omega", [3, 6, 9])
def test_rate_is_the_same_wherever_the_trough_lies_in_the_period(forcing, omega):
    """A trough at the period's end leaves the next one's flux to the distribution that it starts from."""
    where = {"outputs": "log_extinction_rate", "forcing": forcing, "omega": omega, "population": 100}
    found = episweep.evaluate(MODEL, epsilon=[0.6, -0.6], **where)
    finer = episweep.evaluate(MODEL, epsilon=0.6, tolerance=1e-9, **where)
    assert (found["status"] == 0).all()
    assert (
        abs(found["log_extinction_rate"] - finer["log_extinction_rate"]) <= found["log_extinction_rate_error"]
    ).all()


@pytest.mark.parametrize(("people", "epsilon", "omega"), [(100, 0.9, 6.3), (45, -0.7, 4), (70, 0.4, 1.5)])
def test_rate_under_cosine_seasons_is_scipys_flux(people, epsilon, omega):
    deaths = generator(0, people)
    births = generator(1, people) - deaths

    def slope(t, y):
        return np.r_[(deaths + 20 * (1 + epsilon * np.cos(omega * t)) * births) @ y[:-1], 5 * y[0]]

    period, y = 2 * np.pi / omega, np.eye(people + 1)[people - 1]
    for _ in range(3):
        start = np.r_[y[:-1] / y[:-1].sum(), 0]
        y = solve_ivp(slope, (0, period), start, method="DOP853", rtol=1e-9, atol=1e-24).y[:, -1]
    found = point(MODEL, "log_extinction_rate", population=people, epsilon=epsilon, omega=omega)
    exact = np.log(-np.log1p(-y[-1]) / period)
    assert abs(found["log_extinction_rate"] - exact) <= found["log_extinction_rate_error"]


def test_rate_does_not_depend_on_what_else_is_asked_for():
    name = "log_extinction_rate"
    wanted = [name], [name, "log_mean_extinction_time"], [name, "quasi_stationary"]
    assert len({float(episweep.evaluate(MODEL, outputs=outputs)[name]) for outputs in wanted}) == 1


def test_prefactor_estimate_is_two_percent_high():
    found = point(MODEL, "log_extinction_rate log_extinction_rate_wkb", epsilon=0)
    assert np.exp(found["log_extinction_rate_wkb"] - found["log_extinction_rate"]) == pytest.approx(1.02, abs=0.005)


@pytest.mark.parametrize("forcing", ["cosine", "square"])
def test_monte_carlo_agrees_within_its_error(forcing):
    found = point(
        MODEL, "simulated_extinction_time log_mean_extinction_time", population=6, runs=40000, forcing=forcing
    )
    exact = np.exp(found["log_mean_extinction_time"])
    assert abs(found["simulated_extinction_time"] - exact) < 3 * found["simulated_extinction_time_error"] < 0.03 * exact


def test_monte_carlo_says_when_a_run_is_cut_off():
    with pytest.warns(UserWarning, match="cut off at max_events"):
        assert episweep.evaluate(MODEL, outputs="simulated_extinction_time", max_events=1000)["status"] == 2


@pytest.mark.parametrize(
    "scheme", [{"a0": 2, "b": 1}, {}, {"hj_scheme": "first-order", "hj_cells": 100, "hj_steps": 2000}]
)
def test_hamilton_jacobi_does_not_drift(scheme):
    short, long = (value(MODEL, "barrier_hj", epsilon=1, hj_periods=n, **scheme) for n in (20, 200))
    assert long == pytest.approx(short, abs=2e-4)


def test_hamilton_jacobi_converges_to_the_orbit():
    truth = value(MODEL, "barrier")
    plain = {"hj_scheme": "first-order", "epsilon": 0, "hj_periods": 3}
    errors = [value(MODEL, "barrier_hj", hj_cells=n, hj_steps=10 * n, **plain) - 0.6362943611 for n in (200, 400)]
    assert np.log2(errors[0] / errors[1]) == pytest.approx(1, abs=0.1)
    assert value(MODEL, "barrier_hj", tolerance=1e-4) == pytest.approx(truth, abs=1e-4)


@pytest.mark.parametrize(
    "forcing", [{"forcing": "square", "duty": 0.3}, {"forcing": "table", "forcing_table": [3, 1, 0, 4, 1]}]
)
@pytest.mark.parametrize("omega", [1.5, 20])
def test_methods_agree_for_any_forcing(forcing, omega):
    strong = point(MODEL, "barrier barrier_hj", omega=omega, **forcing)
    assert abs(strong["barrier"] - strong["barrier_hj"]) <= strong["barrier_hj_error"]
    weak = point(MODEL, "barrier barrier_small_amplitude barrier_constant", epsilon=0.002, omega=omega, **forcing)
    drop = weak["barrier_constant"] - weak["barrier"]
    assert weak["barrier_constant"] - weak["barrier_small_amplitude"] == pytest.approx(drop, rel=0.01)


@pytest.mark.parametrize(("name", "where"), [("slow", {"omega": 0.3, "epsilon": 0.02}), ("fast", {"omega": 150})])
def test_approximation_holds_in_its_limit(name, where):
    found = point(MODEL, f"barrier barrier_constant barrier_{name}", **where)
    drop = found["barrier_constant"] - found["barrier"]
    assert found["barrier_constant"] - found[f"barrier_{name}"] == pytest.approx(drop, rel=0.02)


@pytest.mark.parametrize("rates", [[1] + [0] * 11, [0, 0, 1, 0], [1, 1, 1, 0], [1, 300, 1, 1, 1, 1]])
def test_hamilton_jacobi_follows_a_short_season(rates):
    found = point(MODEL, "barrier barrier_hj", forcing="table", forcing_table=rates, epsilon=1)
    assert abs(found["barrier"] - found["barrier_hj"]) <= found["barrier_hj_error"] <= 2e-3


def test_short_season_has_the_slope_of_the_master_equation():
    season = {"forcing": "table", "forcing_table": [1] + [0] * 11, "epsilon": 1}
    rates = episweep.evaluate(MODEL, outputs="log_extinction_rate", population=[200, 400], **season)
    slope = -np.diff(rates["log_extinction_rate"])[0] / 200
    assert value(MODEL, "barrier_hj", **season) == pytest.approx(slope, abs=5e-4)


def test_hamilton_jacobi_is_not_negative_in_a_deep_trough():
    found = episweep.sweep(MODEL, outputs=["barrier", "barrier_hj"], forcing="square", epsilon=1, omega=[0.1, 1, 2, 3])
    assert (found.status == 0).all()
    assert (found.barrier_hj >= 0).all()


@pytest.mark.parametrize("a0", [5.000005, 5e6])
@pytest.mark.parametrize("epsilon", [0, 1e-9])
def test_barrier_without_seasons_is_the_closed_form(a0, epsilon):
    x = 1 - 5 / a0
    assert value(MODEL, "barrier", a0=a0, epsilon=epsilon) == pytest.approx(-x - np.log1p(-x), rel=1e-5, abs=0)


@pytest.mark.parametrize("omega", [1e-2, 1e-3, 1e-6])
def test_slow_seasons_leave_the_barrier_of_the_least_rate(omega):
    """The escape spreads about the trough, where the rate is higher by 5 (omega t)^2."""
    least = np.log(2) - 0.5
    assert value(MODEL, "barrier", omega=omega, forcing="square") == pytest.approx(least, rel=1e-5)
    assert value(MODEL, "barrier", omega=omega) == pytest.approx(least + np.pi**2 / 300 * omega**2, rel=1e-5)


def test_barrier_near_the_threshold_is_the_averaged_one():
    found = point(MODEL, "barrier barrier_constant", a0=5.000005, omega=1)
    assert found["barrier"] / found["barrier_constant"] == pytest.approx(i0(2.5) ** -2, rel=1e-5)


@pytest.mark.parametrize("where", [{"omega": 0.05}, {"a0": 5.05}, {"a0": 8, "epsilon": 0.9, "omega": 0.5}])
def test_shortcuts_agree_with_the_whole_orbit(where):
    """A traced orbit runs through the true seasons, with nothing cut or averaged."""
    whole = episweep.sweep(MODEL, outputs=["barrier", "orbit_x"], **where)
    found = point(MODEL, "barrier", **where)
    assert whole.status == 0
    assert abs(found["barrier"] - whole.barrier) <= found["barrier_error"]


@pytest.mark.parametrize("forcing", ["cosine", "square"])
def test_leap_over_a_deep_trough_agrees_with_the_whole_orbit(forcing):
    where = {"a0": 5.1, "omega": 0.05, "epsilon": 0.4, "forcing": forcing}
    whole = episweep.sweep(MODEL, outputs=["barrier", "orbit_x"], **where)
    found = point(MODEL, "barrier", **where)
    assert 0 < found["barrier"] < 1e-30
    assert abs(found["barrier"] - whole.barrier) <= found["barrier_error"] + whole.barrier_error


@pytest.mark.parametrize(("a0", "epsilon", "period"), [(1.27, 0.92, 139), (1.5, 1, 200), (8e5, 1, 2000)])
def test_barrier_of_a_long_dead_season_is_that_of_a_branching_process(a0, epsilon, period):
    """In the middle of the trough the cost is x* y*, and each is a logistic decay from 1 - 1 / high."""
    high, low = a0 * (1 + epsilon / 3), a0 * (1 - epsilon)
    share = 1 / (high / (high - 1) + low / (1 - low))
    cost = share**2 * np.exp(-(1 - low) * period / 4)
    table = {"forcing": "table", "forcing_table": [1, 1, 1, 0]}
    found = point(MODEL, "barrier", a0=a0, b=1, epsilon=epsilon, omega=2 * np.pi / period, **table)
    assert abs(found["barrier"] - cost) <= found["barrier_error"]


def test_hamilton_jacobi_leaves_a_mesh_that_costs_too_much():
    """The seasons are so slow that the least rate alone counts."""
    rates = 1 + 0.65 * np.sin(np.arange(16))
    found = point(MODEL, "barrier_hj", a0=62, b=1, epsilon=1, omega=6e-4, forcing="table", forcing_table=list(rates))
    least = 62 * rates.min() / rates.mean()
    assert abs(found["barrier_hj"] - (np.log(least) - 1 + 1 / least)) <= found["barrier_hj_error"]


def test_a_cause_says_what_to_change():
    with pytest.warns(UserWarning, match="cap on steps; ask for barrier without the orbit's series"):
        episweep.sweep(MODEL, outputs=["barrier", "orbit_x"], omega=1e-6)


def test_monodromy_matches_scipy():
    def slope(t, y):
        return (generator(20 * (1 + 0.5 * np.cos(20 * t)), 8) @ y.reshape(8, 8)).ravel()

    matrix = (
        solve_ivp(slope, (0, np.pi / 10), np.eye(8).ravel(), "DOP853", rtol=1e-12, atol=1e-14).y[:, -1].reshape(8, 8)
    )
    multipliers, vectors = np.linalg.eig(matrix)
    order = np.argsort(-multipliers.real)
    outputs = ["monodromy", "log_multipliers", "relaxation_rate", "quasi_stationary"]
    found = episweep.sweep(MODEL, outputs=outputs, population=8, omega=20)
    np.testing.assert_allclose(found.monodromy, matrix, atol=1e-6)
    np.testing.assert_allclose(found.log_multipliers, np.log(multipliers.real[order[:4]]), rtol=1e-5)
    np.testing.assert_allclose(found.quasi_stationary, vectors[:, order[0]] / vectors[:, order[0]].sum(), rtol=1e-4)


@pytest.mark.parametrize(("people", "omega"), [(128, 20), (30, 0.5)])
def test_relaxation_without_seasons_is_the_spectral_gap(people, omega):
    q = generator(20, people)
    gap = -eigvalsh_tridiagonal(np.diag(q), np.sqrt(np.diag(q, 1) * np.diag(q, -1)))[-2]
    assert value(MODEL, "relaxation_rate", epsilon=0, population=people, omega=omega) == pytest.approx(gap, rel=1e-5)


def test_series_without_seasons_follow_their_closed_forms():
    found = episweep.sweep(MODEL, outputs=["action", "orbit_x", "orbit_p"], epsilon=0)
    x = found.x[:-10]
    exact = x * np.log(0.25) + x + (1 - x) * np.log1p(-x) + 0.6362943611
    assert abs(found.action[:, :-10] - exact).max() < 2e-3
    np.testing.assert_allclose(found.orbit_p, np.log(0.25 / (1 - found.orbit_x)), atol=1e-4)


def test_mean_field_cycle_matches_its_ode():
    found = episweep.series(MODEL, "mean_field")

    def slope(t, x):
        return 20 * (1 + 0.5 * np.cos(2 * np.pi * t)) * x * (1 - x) - 5 * x

    ode = solve_ivp(slope, (-5, 1), [0.5], "DOP853", t_eval=found.time, rtol=1e-11, atol=1e-13)
    np.testing.assert_allclose(found, ode.y[0], rtol=1e-5)


def test_below_the_threshold_is_a_valid_point():
    found = point(MODEL, "barrier barrier_hj critical_community_size log_extinction_rate", a0=4)
    assert (found["barrier"], found["barrier_hj"], found["critical_community_size"]) == (0, 0, np.inf)


@pytest.mark.parametrize(
    ("bad", "message"),
    [
        ({"epsilon": 1.1}, "epsilon must be from -1 to 1"),
        ({"omega": 0}, "omega must be greater than 0"),
        ({"population": 10.5}, "population must be a whole number"),
        ({"forcing": "table", "forcing_table": [1, -2, 1]}, ":2: column 1 must not be negative"),
        ({"forcing": "table", "forcing_table": pd.DataFrame({"week": [1, 2, 3]})}, "times but no rates"),
    ],
)
def test_bad_input_is_named(bad, message):
    with pytest.raises(episweep.InputError, match=message):
        episweep.sweep(MODEL, **bad)
