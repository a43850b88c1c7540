from pathlib import Path

import episweep
import mpmath
import numpy as np
import pytest
from scipy import stats
from scipy.integrate import solve_ivp
from support import point, value

MODEL = "sir-spatial"
GRID = "ncols 4\nnrows 2\nxllcorner 10\nyllcorner 0\ncellsize 1\nNODATA_value -9\n1 2.5 -9 1\n0.5 1 1 1\n"


@pytest.mark.parametrize("dimensions", [1, 2])
@pytest.mark.parametrize("shape", [{}, {"dispersal": "uniform", "distribution": "weibull", "t_end": 150}])
def test_simulated_speed_is_the_least_wave_speed(dimensions, shape):
    found = point(MODEL, "wave_speed simulated_speed", dimensions=dimensions, **shape)
    assert abs(found["simulated_speed"] - found["wave_speed"]) <= found["simulated_speed_error"]
    assert found["simulated_speed_error"] <= 0.01 * dimensions * found["simulated_speed"]


def test_simple_epidemic_has_its_closed_speed():
    found = point(MODEL, "wave_speed simulated_speed", epidemic="simple", t_end=100)
    assert found["wave_speed"] == pytest.approx(0.4 * np.sqrt(np.e), rel=1e-10)
    assert found["simulated_speed"] == pytest.approx(found["wave_speed"], rel=0.01)


def test_gamma_speed_is_the_closed_form_in_lambert_w():
    r0, shape = np.meshgrid(1 + np.logspace(-9, 3, 13), np.logspace(-1.5, 6, 31))
    found = episweep.evaluate(MODEL, outputs="wave_speed", r0=r0.ravel(), mean=1, variance=1 / shape.ravel())

    @mpmath.workdps(50)
    def exact(r0, shape):
        level = mpmath.log(r0) / shape + 0.5
        x = mpmath.expm1(level + mpmath.lambertw(-mpmath.exp(-level) / 2))
        return float(mpmath.sqrt(shape * x * (1 + x)))

    np.testing.assert_allclose(found["wave_speed"], list(map(exact, r0.ravel(), shape.ravel())), rtol=1e-12)


def test_tabulated_generation_time_matches_its_law():
    ages = np.arange(0.025, 40, 0.05)
    weights = stats.gamma.pdf(ages, 6.25, scale=0.8)
    found = value(MODEL, "wave_speed", distribution="table", removal_table=np.c_[ages, weights / weights.sum()])
    assert found == pytest.approx(value(MODEL, "wave_speed"), rel=1e-4)


def test_nothing_ignites_ahead_of_the_front_or_wraps_round():
    u = episweep.series(MODEL, "u", domain_length=400, seed_x=-195, r0=5, t_end=300)[-1]
    assert u.sel(x=slice(-190, -120)).min() > 4
    assert (np.diff(u.sel(x=slice(-100, 200))) <= 1e-9).all()
    assert u.sel(x=slice(100, 200)).max() < 1e-50


def test_front_at_the_edge_is_reported_and_not_measured():
    with pytest.warns(UserWarning, match="reached the edge"):
        found = episweep.evaluate(MODEL, outputs="simulated_speed", domain_length=60)
    assert found["status"] == 2
    assert np.isnan(found["simulated_speed"])


@pytest.mark.parametrize("dimensions", [1, 2])
def test_tiny_seed_ends_at_kendalls_bound_or_dies_out(dimensions):
    outputs = ["final_size", "attack_rate", "infected_share"]
    shape = {"initial_cases": 1e-12, "domain_length": 50, "t_end": 700, "dimensions": dimensions}
    found = episweep.sweep(MODEL, outputs=outputs, r0=[0.9, 2], **shape).sel(x=slice(-8, 8), y=slice(-8, 8))
    assert (found.status == 0).all()
    assert found.final_size[0].max() < 1e-10
    np.testing.assert_allclose(found.final_size[1], float(found.attack_rate[1]), rtol=1e-5)
    np.testing.assert_allclose(found.infected_share[1], float(found.attack_rate[1]), rtol=1e-4)


@pytest.mark.parametrize(("epidemic", "removal"), [("general", 0.2), ("simple", 0)])
def test_exponential_generation_matches_kendalls_system(epidemic, removal):
    x = np.arange(-40, 41) / 2
    density = 1 + 0.5 * np.sin(x)
    kernel = stats.norm.pdf(x[:, None] - x) / 2

    def slope(_, y):
        healthy, cases = y.reshape(2, -1)
        flow = 0.4 * healthy * (kernel @ cases)
        return np.r_[-flow, flow - removal * cases]

    ode = solve_ivp(slope, (0, 30), np.r_[density, 0.2 * (x == 0)], "DOP853", rtol=1e-10, atol=1e-14, dense_output=True)
    shape = {"distribution": "exponential", "epidemic": epidemic, "cell_size": 0.5, "simulation_tolerance": 1e-3}
    found = episweep.sweep(MODEL, outputs=["u", "ever_infected"], density_map=density, t_end=30, **shape)
    assert found.status == 0
    np.testing.assert_allclose(found.u, -np.log(ode.sol(found.frame)[:81].T / density), rtol=2e-3, atol=1e-5)
    np.testing.assert_allclose(found["ever_infected"], 1 - ode.sol(found.time)[:81].sum(0) / density.sum(), atol=3e-4)


@pytest.mark.parametrize("faster", [1, 1.5])
def test_wave_profile_solves_4_7(faster):
    speed = faster * value(MODEL, "wave_speed")
    w = episweep.series(MODEL, "wave_profile", profile_speed=speed, profile_length=120, series_points=1201)
    assert w.status == 0
    lags = np.arange(0.05, 40, 0.1)
    distances = np.arange(-300, 301) / 10
    kernel = stats.norm.pdf(distances[:, None] - speed * lags) @ stats.gamma.pdf(lags, 6.25, scale=0.8) / 100
    np.testing.assert_allclose(2 * np.convolve(-np.expm1(-w), kernel, "valid"), w[300:-300], atol=2e-4)
    assert w[600] == pytest.approx(value(MODEL, "attack_rate"), rel=1e-6)


def test_grid_with_no_data_equals_the_same_table():
    Path("grid.asc").write_text(GRID)
    Path("grid.csv").write_text("1;2,5;;1\n0,5;1;1;1\n")
    esri, plain = (episweep.series(MODEL, "final_size", density_map=name) for name in ("grid.asc", "grid.csv"))
    np.testing.assert_array_equal(esri, plain)
    assert np.isnan(esri.sel(x=12.5, y=1.5))
    assert int(esri.notnull().sum()) == 7


@pytest.mark.parametrize(
    ("bad", "message"),
    [
        ({"density_map": [[1, -1], [1, 1]]}, "must not be negative"),
        ({"cell_size": 2}, "narrower than a cell"),
        ({"dimensions": 2, "domain_length": 1e4}, "over the memory limit"),
        ({"dimensions": 2, "domain_length": 2500}, "over the memory limit"),
    ],
)
def test_impossible_simulation_is_refused(bad, message):
    with pytest.raises(episweep.InputError, match=message):
        episweep.sweep(MODEL, outputs="simulated_speed", **bad)
