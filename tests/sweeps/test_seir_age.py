import episweep
import numpy as np
import pytest
from scipy.integrate import quad
from scipy.optimize import brentq
from support import point, value

MODEL = "seir-age"
BOUNDS = "r_lower r_lower_refined r_vaccinated r_upper_refined r_upper"
ENDLESS = {"mu": 0.05, "max_age": 700, "tolerance": 1e-8}  # the closed forms take life as unbounded


def constant_r0(beta=260, sigma=52, gamma=39, mu=0.05):
    return beta * sigma / ((mu + gamma) * (mu + sigma))


@pytest.mark.parametrize("sigma", [52, 39])
def test_constant_kernel_matches_3_8_and_3_9(sigma):
    rate, start, end = 1.7, np.sqrt(2), np.pi
    window = {"vaccination_rate": rate, "vaccination_from": start, "vaccination_to": end}
    found = point(MODEL, "r0 r_vaccinated", sigma=sigma, **window, **ENDLESS)
    spared = 1 - rate / (0.05 + rate) * np.exp(-0.05 * start) * -np.expm1(-(0.05 + rate) * (end - start))
    assert found["r0"] == pytest.approx(constant_r0(sigma=sigma), rel=1e-8)
    assert found["r_vaccinated"] == pytest.approx(constant_r0(sigma=sigma) * spared, rel=1e-8)


def test_vaccination_at_all_ages_has_a_closed_critical_rate():
    found = value(MODEL, "critical_vaccination_rate", vaccination_from=0, vaccination_to=700, **ENDLESS)
    assert found == pytest.approx(0.05 * (constant_r0() - 1), rel=1e-7)
    assert value(MODEL, "critical_vaccination_rate", vaccination_from=30, vaccination_to=31) == np.inf
    assert value(MODEL, "critical_vaccination_rate", beta=20) == 0


def test_first_separable_example_matches_its_closed_form():
    expected = 260 * 52 * 0.05 / ((0.05 + 0.03 + 0.07) * (0.05 + 39 + 0.07) * (0.05 + 52 + 0.07))
    assert value(MODEL, "r0", contact="separable", c1=0.03, c2=0.07, **ENDLESS) == pytest.approx(expected, rel=1e-8)


def test_separable_kernel_matches_3_11():
    def transmitted(age):
        def at(lag):
            infectious = 52 * (np.exp(-39.05 * lag) - np.exp(-52.05 * lag)) / 13
            return infectious * np.exp(-0.2 * abs(age + lag - 12))

        return quad(at, 0, 1, points=[min(max(12 - age, 0), 1)], epsabs=1e-14)[0]

    total = quad(lambda a: np.exp(-0.1 * abs(a - 7) - 0.05 * a) * transmitted(a), 0, 200, points=[7, 11, 12], limit=200)
    found = value(MODEL, "r0", contact="separable", c1=0.1, c2=0.2, peak1=7, peak2=12, **ENDLESS)
    assert found == pytest.approx(260 * 0.05 * total[0], rel=1e-7)


@pytest.mark.parametrize("beta", [20, 260])
def test_growth_rate_and_endemic_state_match_closed_forms(beta):
    found = point(MODEL, "growth_rate susceptible_fraction mean_age_at_infection", beta=beta, **ENDLESS)
    r0 = constant_r0(beta)
    assert found["growth_rate"] == pytest.approx(
        brentq(lambda w: (52.05 + w) * (39.05 + w) - beta * 52, -39, 999), rel=1e-6
    )
    assert found["susceptible_fraction"] == pytest.approx(min(1 / r0, 1), rel=1e-7)
    assert found["mean_age_at_infection"] == pytest.approx(20 / r0 if r0 > 1 else np.nan, rel=1e-7, nan_ok=True)


def test_endemic_state_is_found_just_above_the_threshold():
    found = point(MODEL, "susceptible_fraction mean_age_at_infection", target_r0=1.0001, **ENDLESS)
    assert found["susceptible_fraction"] == pytest.approx(1 / 1.0001, rel=1e-7)


@pytest.mark.parametrize(
    "kernel", [{"contact": "distance", "c": 0.3}, {"contact": "separable", "c1": 0.05, "peak1": 9}, {}]
)
def test_bounds_enclose_the_radius_and_nest(kernel):
    found = point(MODEL, BOUNDS, vaccination_rate=0.6, **kernel)
    ordered = [found[name] for name in BOUNDS.split()]
    assert ordered == sorted(ordered)
    assert (ordered[-1] > 1.5 * ordered[0]) == bool(kernel)


def test_same_age_contact_gives_zero_in_the_limit():
    c = np.array([10, 100, 1e3, 1e4])
    found = episweep.evaluate(MODEL, outputs="r0", contact="distance", c=c, beta=130 * c)
    assert (found["status"] == 0).all()
    assert (np.diff(found["r0"]) < 0).all()
    assert found["r0"][-1] < 1e-3 * found["r0"][0]


def test_classes_by_age_add_up_to_the_fractions():
    outputs = ["susceptible", "infectious", "force_of_infection", "susceptible_fraction"]
    found = episweep.sweep(MODEL, outputs=outputs, vaccination_rate=0.5, series_points=16001)
    assert found.susceptible.integrate("age") == pytest.approx(float(found.susceptible_fraction), rel=1e-4)
    np.testing.assert_allclose(found.force_of_infection, 260 * found.infectious.integrate("age"), rtol=1e-3)


@pytest.mark.parametrize(("c2", "unique"), [(0.01, 1), (0.02, 0)])
def test_uniqueness_needs_infectivity_to_rise_slower_than_mortality(c2, unique):
    assert value(MODEL, "unique", contact="separable", c2=c2, peak2=30) == unique


def matrix_point(matrix, outputs, **more):
    groups = np.linspace(0, 80, len(matrix), endpoint=False)
    shape = {"contact_matrix": matrix, "age_groups": groups, "age_population": np.ones(len(matrix))}
    return point(MODEL, outputs, contact="matrix", **shape, **more)


@pytest.mark.parametrize(
    "matrix", [[[0, 4], [1, 0]], [[0, 2, 0], [0, 0, 2], [2, 0, 0]], [[1, 5], [0, 2]], [[2, 0], [0, 0.5]]]
)
def test_cyclic_and_reducible_matrices_have_radius_two(matrix):
    # With so short an infection nobody changes group, and the operator's radius is the matrix's.
    found = matrix_point(matrix, "r0 outbreak_r0", beta=1e8, gamma=1e8, sigma=1e8)
    assert found["outbreak_r0"] == pytest.approx(2, rel=1e-12)
    assert found["r0"] == pytest.approx(2, rel=1e-5)


def test_85_groups_with_proportionate_mixing_equal_the_constant_kernel():
    shares = -np.diff(np.exp(-np.linspace(0, 80, 86) / 70))
    found = matrix_point(np.tile(shares / shares.sum(), (85, 1)), "r0 mean_age_at_infection", matrix_units="per-capita")
    expected = point(MODEL, "r0 mean_age_at_infection")
    assert found["r0"] == pytest.approx(expected["r0"], rel=1e-5)
    assert found["mean_age_at_infection"] == pytest.approx(expected["mean_age_at_infection"], rel=1e-5)
