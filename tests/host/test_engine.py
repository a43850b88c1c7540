import episweep
import numpy as np
import pytest
from support import ROOT, assert_same_bits, value

pytestmark = pytest.mark.filterwarnings("ignore")

# Each has easy points, hard neighbours and an invalid one.
SWEEPS = [
    (
        "sir-infection-age",
        "r0 growth_rate peak_infected peak_time removed_at_end infected",
        {
            "mean": [0.5, 3, 14, -1],
            "variance": [0.01, 2, 60],
            "beta": [0.3, 4],
            "distribution": ["gamma", "lognormal"],
            "scheme": ["accurate", "ier"],
            "latent_period": [0, 0.4],
            "series_points": 7,
            "t_end": 40,
            "steps": 500,
        },
    ),
    (
        "sis-periodic",
        "barrier barrier_hj log_extinction_rate log_mean_extinction_time simulated_extinction_time",
        {
            "epsilon": [0, 0.9, 2],
            "omega": [3, 40],
            "a0": [4, 12],
            "forcing": ["cosine", "square"],
            "population": [5, 7],
            "runs": 20,
        },
    ),
    (
        "sis-periodic",
        "log_extinction_rate quasi_stationary",
        {"epsilon": [0.1, 2, 0.9], "omega": [9, 40], "population": 170},
    ),
    (
        "sis-timescale",
        "integral_p infected_at_end",
        {"beta": [0.1, 0.4, 3], "delta_amplitude": [0, 0.5], "timescale": ["[0,inf]", "seasons(0,2,0.1)"]},
    ),
    (
        "sis-timescale",
        "infected_at_end peak_infected invasion_rate infected",
        {
            "beta": [0.1, 0.4, 3],
            "beta_amplitude": [0, 0.5],
            "mortality": [0, 0.1],
            "capacity": [28783, 9e4],
            "period": [5, 365],
        },
    ),
    (
        "seir-age",
        "r_vaccinated r_lower critical_vaccination_rate growth_rate mean_age_at_infection unique",
        {
            "contact": ["distance", "separable"],
            "c": [0.01, 3],
            "c2": [0, 0.1],
            "vaccination_rate": [0, 30, -1],
            "beta": [200, 9000],
        },
    ),
    (
        "sir-spatial",
        "wave_speed front_decay attack_rate",
        {
            "r0": [0.5, 1.001, 40, -1],
            "variance": [0.01, 200],
            "distribution": ["gamma", "weibull"],
            "dispersal": ["uniform", "laplace"],
        },
    ),
    (
        "sir-spatial",
        "simulated_speed final_attack_rate arrival_time",
        {"r0": [2, 3], "dimensions": 2, "domain_length": 60, "t_end": 40},
    ),
]
each_sweep = pytest.mark.parametrize(
    ("model", "outputs", "axes"), SWEEPS, ids=[entry[1].split()[0] for entry in SWEEPS]
)


@each_sweep
def test_result_is_the_same_on_any_thread_count(model, outputs, axes):
    one, two, seven = (episweep.sweep(model, outputs=outputs.split(), threads=n, **axes) for n in (1, 2, 7))
    assert_same_bits(one, two)
    assert_same_bits(one, seven)


@each_sweep
def test_point_is_the_same_alone_as_among_neighbours(model, outputs, axes):
    whole = episweep.sweep(model, outputs=outputs.split(), **axes)
    valid = np.argwhere(whole.status.values != 1)
    for index in np.random.default_rng(1).permutation(valid)[:24]:
        at = {dim: axes[dim][i] for dim, i in zip(whole.status.dims, index, strict=True)}
        alone = episweep.sweep(model, outputs=outputs.split(), **{**axes, **at})
        assert_same_bits(whole.sel(at, drop=True), alone)


def test_written_model_gives_the_same_bits_in_any_order():
    """A lane that has ended its run must not take anything from how long its neighbours go on."""
    starts, strengths = (x.ravel() for x in np.meshgrid(np.linspace(10, 40, 100), np.linspace(0.7, 1, 100)))

    def peaks(order):
        where = {"start": starts[order], "strength": strengths[order]}
        return episweep.evaluate(str(ROOT / "sweeps/models/lockdown.epi"), outputs="most_infectious", **where)[
            "most_infectious"
        ]

    shuffled = np.random.default_rng(1).permutation(len(starts))
    np.testing.assert_array_equal(peaks(shuffled), peaks(slice(None))[shuffled])


@each_sweep
def test_instruction_sets_agree_within_the_estimates(model, outputs, axes, monkeypatch):
    widest = episweep.sweep(model, outputs=outputs.split(), **axes)
    monkeypatch.setenv("EPISWEEP_ISA", "baseline")
    baseline = episweep.sweep(model, outputs=outputs.split(), **axes)
    assert baseline.attrs["backend"] == "cpu baseline"
    for name in (name for name in outputs.split() if widest[name].attrs["role"] == "output"):
        allowed = 1e-9 * abs(widest[name]) + (widest.get(f"{name}_error", 0 * widest[name])).fillna(0)
        assert not ((abs(widest[name] - baseline[name]) > allowed) & (widest.status == 0)).any(), name


def test_axes_keep_the_order_written_and_both_ends():
    found = episweep.sweep(
        "sis-timescale", outputs="r0", delta={"from": 1, "to": 0.01, "count": 3, "scale": "log"}, beta=[0.1, 0.2]
    )
    assert found.r0.dims == ("delta", "beta")
    np.testing.assert_allclose(found.r0, [[0.1, 0.2], [1, 2], [10, 20]], rtol=1e-14)


def test_threshold_is_where_the_output_meets_the_level():
    search = {"parameter": "mean", "output": "r0", "level": 1, "from": 0.5, "to": 12}
    found = episweep.sweep("sir-infection-age", threshold=search, beta=[0.01, 0.3, 0.7])
    assert list(found.mean_threshold_crossings) == [0, 1, 1]
    assert np.isnan(found.mean_threshold[0])
    assert value("sir-infection-age", "r0", beta=0.3, mean=float(found.mean_threshold[1])) == pytest.approx(1, abs=1e-8)


def test_several_crossings_are_reported():
    search = {"parameter": "epsilon", "output": "barrier_slow", "level": 0.5, "from": -1, "to": 1}
    with pytest.warns(UserWarning, match="several crossings at 1 points"):
        found = episweep.sweep("sis-periodic", threshold=search)
    assert abs(found.epsilon_threshold + (np.log(4) - 1.25) / 0.75) <= found.epsilon_threshold_error + 1e-15 < 1e-9
