import episweep
import numpy as np
import pandas as pd
import pytest
from scipy.integrate import solve_ivp
from support import point, value

MODEL = "sis-timescale"


def step_directly(pieces, rates):
    """The dynamic equations as they are written. rates(t) gives beta, d, a and K."""

    def slope(t, y):
        beta, d, a, capacity = rates(t)
        return [beta * (y[1] - y[0]) * y[0] / y[1] - (a + d) * y[0], a * (capacity - y[1])]

    cases, people, time, peak = 615.0, 28783.0, pieces[0][0], 615.0
    for start, end in pieces:
        (beta, d, a, capacity), gap = rates(time), start - time
        later = people + gap * a * (capacity - people)
        cases, people = (1 - gap * a) * cases / (1 + gap * (d - beta * (people - cases) / later)), later
        peak = max(peak, cases)
        if end > start:
            crests = {"events": lambda t, y: slope(t, y)[0]}
            run = solve_ivp(
                slope, (start, end), [cases, people], "DOP853", rtol=1e-13, atol=1e-20, max_step=0.2, **crests
            )
            cases, people = run.y[:, -1]
            peak = max([peak, cases, *(y[0] for y in run.y_events[0])])
        time = end
    return cases, peak


@pytest.mark.parametrize("seed", range(20))
def test_closed_form_equals_direct_stepping_on_a_random_scale(seed):
    rng = np.random.default_rng(seed)
    ends = np.cumsum(np.c_[rng.uniform(0.1, 1.2, 8), rng.uniform(0, 4, 8) * rng.integers(0, 2, 8)]).reshape(8, 2)
    scale = "; ".join(f"[{a},{b}]" if b > a else str(a) for a, b in rng.permutation(ends))
    beta, delta, death, capacity = rng.uniform([0.1, 0.1, 0, 1e4], [0.5, 0.4, 0.1, 9e4])
    swing = rng.uniform(-0.5, 0.5, 3) * (seed % 2)

    def rates(t):
        factor = 1 + swing * np.cos(2 * np.pi * t / 7)
        return beta * factor[0], delta * factor[1] - 0.02, death * factor[2], capacity

    amplitudes = dict(zip(["beta_amplitude", "delta_amplitude", "mortality_amplitude"], swing, strict=True))
    shape = {"beta": beta, "delta": delta, "mortality": death, "capacity": capacity, "eta": 0.02, **amplitudes}
    found = point(MODEL, "infected_at_end peak_infected", timescale=scale, t_end=99, period=7, **shape)
    cases, peak = step_directly(ends, rates)
    assert (found["infected_at_end"], found["peak_infected"]) == pytest.approx((cases, peak), rel=1e-9)
    assert value(MODEL, "infected_at_end", timescale=scale, t_end=99, period=7, **shape) == pytest.approx(
        cases, rel=1e-9
    )


@pytest.mark.parametrize("tolerance", [1e-3, 1e-6, 1e-9])
@pytest.mark.parametrize(
    "ageing", [{}, {"capacity": {"from": 5e3, "to": 2e5, "scale": "log"}}], ids=["steady", "ageing"]
)
def test_wide_panels_agree_with_those_that_follow_the_curve(tolerance, ageing):
    laws = {name: {"from": 1e-3, "to": 3, "scale": "log"} for name in ("beta", "delta", "mortality")}
    laws |= {f"{name}_amplitude": {"from": -1, "to": 1} for name in laws}
    shape = {
        "design": {"kind": "sobol", "samples": 256 if ageing else 2048},
        "period": [3, 30, 365],
        "timescale": "[0,inf]",
        "t_end": 90,
        **laws,
        **ageing,
    }
    wide = episweep.sweep(MODEL, outputs="infected_at_end", tolerance=tolerance, **shape)
    narrow = episweep.sweep(MODEL, outputs=["infected_at_end", "peak_infected"], tolerance=1e-13, **shape)
    assert (wide.status == 0).all()
    assert (
        abs(wide.infected_at_end - narrow.infected_at_end) <= wide.infected_at_end_error + narrow.infected_at_end_error
    ).all()


def test_small_steps_tend_to_the_ode_at_first_order():
    found = episweep.evaluate(MODEL, outputs="infected_at_end", graininess=[0.02, 0.01, 0])["infected_at_end"]
    assert (found[0] - found[2]) / (found[1] - found[2]) == pytest.approx(2, abs=0.02)
    assert found[2] == value(MODEL, "infected_at_end", timescale="[0,28]")


def test_cases_stay_between_zero_and_the_population():
    laws = {name: {"from": 0, "to": high} for name, high in [("beta", 1), ("delta", 2), ("mortality", 0.9)]}
    shape = {"timescale": "seasons(0,2,1)", "initial_infected": {"from": 0, "to": 28783}, **laws}
    found = episweep.sweep(MODEL, outputs=["infected"], design={"kind": "sobol", "samples": 512}, **shape)
    assert found.infected.min() >= 0
    assert found.infected.max() <= 28783 * (1 + 1e-12)


def test_result_is_continuous_through_the_threshold():
    found = episweep.evaluate(MODEL, outputs="infected_at_end", beta=0.5 + np.array([-1e-13, 0, 1e-13]))
    np.testing.assert_allclose(found["infected_at_end"], 615 / (1 + 0.5 * 28 * 615 / 28783), rtol=1e-11)


def test_deep_trough_does_not_overflow():
    rates = pd.DataFrame({"time": [0, 1000], "beta": [0, 2.0]})
    found = value(MODEL, "infected_at_end", timescale="[0,inf]", t_end=4000, delta=1, rates_table=rates)
    assert found == pytest.approx(28783 / 2, rel=1e-9)


def test_rates_from_a_table_are_held_until_the_next_row():
    rates = pd.DataFrame({"time": [0, 3, 5.5], "beta": [0.6, 0.2, 0.4], "capacity": [3e4, 5e4, 2e4]})

    def held(t):
        row = rates.iloc[np.searchsorted(rates.time, t, "right") - 1]
        return row.beta, 0.5, 0.1, row.capacity

    found = value(MODEL, "infected_at_end", timescale="step(0,0.5)", t_end=9, mortality=0.1, rates_table=rates)
    assert found == pytest.approx(step_directly([(t, t) for t in np.arange(19) / 2], held)[0], rel=1e-12)


def test_integrals_and_invasion_rate_on_even_steps():
    found = point(MODEL, "invasion_rate integral_p integral_p_minus integral_b", graininess=2, mortality=0.1)
    p = (0.1 + 0.5 - 0.25) / (1 - 2 * 0.1)
    expected = [-np.log1p(2 * p) / 2, 28 * p, -28 * p / (1 + 2 * p), 28 * 0.25 / 1.5, 0]
    assert list(found.values()) == pytest.approx(expected, rel=1e-12)


def test_persistence_agrees_with_a_long_run():
    shape = {"beta": np.linspace(0.15, 0.35, 9), "delta": 0.26, "beta_amplitude": 0.9, "period": 6, "t_end": 3e4}
    found = episweep.evaluate(MODEL, outputs=["persists", "infected_at_end"], timescale="seasons(0,1,2)", **shape)
    np.testing.assert_array_equal(found["persists"], found["infected_at_end"] > 1)
    assert 0 < found["persists"].sum() < 9


@pytest.mark.parametrize("output", ["r0", "infected_at_end"])
def test_broken_regressivity_is_invalid_and_names_the_gap(output):
    with pytest.warns(UserWarning, match="gap from t = 10.5 to 14"):
        found = episweep.evaluate(MODEL, outputs=output, beta=[0.7, 0.9])
    assert list(found["status"]) == [0, 1]
