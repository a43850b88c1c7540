"""Adaptive grids."""

import json

import episweep
import numpy as np
import pytest
import xarray as xr
from support import STAND_IN, assert_same_bits, command, needs_stand_in, refusal, swept

ADAPTIVE = '\n[design]\nkind = "adaptive"\n'
PEAK = """model = "sir-infection-age"
outputs = ["r0", "peak_infected"]
[parameters]
mean = { from = 0.0, to = 6.0, count = 150 }
variance = { from = 0.1, to = 10.0, count = 120, scale = "log" }
"""


def surface(text, design="", x="{ from = -1, to = 1, count = 300 }", y="{ from = -1, to = 1, count = 257 }", more=""):
    """An expression in x and y, on an adaptive grid and on a plain one."""
    sweep = f"""model = "sir-infection-age"
        outputs = []
        [variables]
        x = {x}
        y = {y}
        {more}
        [derived]
        z = "{text}"
        """
    found, said = swept(sweep + ADAPTIVE + "tolerance = 1e-6\n" + design)
    return found, swept(sweep, name="plain")[0], said


def assert_covered(found, plain, name="z"):
    np.testing.assert_array_equal(found["status"], plain["status"])
    np.testing.assert_array_equal(np.isnan(found[name]), np.isnan(plain[name]))
    assert not (abs(found[name] - plain[name]) > found[name + "_error"] + plain.get(name + "_error", 0)).any()
    solved = found["solved"].values == 1
    np.testing.assert_array_equal(found[name].values[solved], plain[name].values[solved])


@pytest.mark.parametrize(
    ("text", "most_solved"),
    [
        ("3 + x^3 * y^2", 0.07),
        ("exp(40 * x - 25 * y^2)", 0.07),
        ("sin(3 * x + y)", 0.1),
        ("1 + abs(x - y^2 + 0.1)", 0.25),
        ("max(x^2 + y^2 - 0.5, 0)", 0.3),
        ("if(x + 2 * y > 0.3, 2, 1)", 0.2),
        ("sqrt(x - y / 3)", 0.3),
        ("1 / (x + y + 0.013)", 0.4),
        ("sin(1e4 * x * y)", 1),
    ],
)
def test_every_cell_is_within_its_error_and_the_tolerance(text, most_solved):
    found, plain, _ = surface(text)
    assert_covered(found, plain)
    assert not (found["z_error"] > 1.01e-6 * abs(found["z"]) + 1e-12).any()
    assert 0.01 < found["solved"].mean() <= most_solved


def test_a_models_statuses_caveats_and_solved_cells_are_the_plain_grids():
    (found, said), plain = swept(PEAK + ADAPTIVE), swept(PEAK, name="plain")[0]
    for name in ("r0", "peak_infected"):
        assert_covered(found, plain, name)
    np.testing.assert_array_equal(found["caveats"], plain["caveats"])
    assert found["solved"].mean() < 0.7
    assert f"{int(found['solved'].sum())} cells were solved" in said
    assert "mean must be greater than 0" in said
    assert "a feature narrower than 8 cells of mean or 8 cells of variance can be missed" in found.attrs["adaptive"]
    assert json.loads(command("info", "s.nc", "--json").stdout)["design"] == "grid"


@pytest.mark.parametrize("variances", ["from = 1.0, to = 12.0", "from = 12.0, to = 1.0"])
def test_the_edge_of_a_caveat_costs_a_few_cells_a_row(variances):
    sweep = f"""model = "sir-infection-age"
        outputs = ["r0"]
        [parameters]
        mean = {{ from = 2.0, to = 6.0, count = 700 }}
        variance = {{ {variances}, count = 500 }}
        """
    found, plain = swept(sweep + ADAPTIVE)[0], swept(sweep, name="plain")[0]
    np.testing.assert_array_equal(found["caveats"], plain["caveats"])
    assert 0.1 < found["caveats"].mean() < 0.9
    assert found["solved"].sum() < 64 * (81 + 8) + 5 * (700 + 500)


def test_a_narrow_feature_is_caught_by_a_smaller_spacing_or_more_probes():
    spot = "1 + (abs(x - 0.0702) < 0.011 and abs(y - 0.0703) < 0.012)"
    missed, plain, _ = surface(spot, "spacing = 40\nprobes = 0")
    assert (missed["z"] == 1).all()
    assert (plain["z"] == 2).sum() >= 9
    assert_covered(surface(spot, "spacing = 3\nprobes = 0")[0], plain)
    assert_covered(surface(spot, "spacing = 40\nprobes = 20000")[0], plain)


@pytest.mark.parametrize(
    ("x", "y", "more"),
    [
        ("{ from = 1, to = -1, count = 101 }", '{ from = 1e-3, to = 1, count = 77, scale = "log" }', "w = [1, 2, 3]"),
        ("[0.5, -0.5, 0]", "{ from = -1, to = 1, count = 203 }", "w = { from = 0, to = 1, count = 47 }"),
        ("{ from = -1, to = 1, count = 99 }", "[0.1, 0.2]", "w = { from = 0, to = 1, count = 50 }"),
        ("{ from = -1, to = 1, count = 5000 }", "0.3", "w = 1"),
        (str((np.linspace(0.1, 1, 90) ** 3).tolist()), "{ from = -1, to = 1, count = 90 }", "w = 1"),
    ],
)
def test_any_arrangement_of_axes_is_interpolated(x, y, more):
    found, plain, _ = surface("exp(x * w) + cos(y) + x^2", x=x, y=y, more=more)
    assert_covered(found, plain)
    assert found["solved"].mean() < 0.5


def test_a_grid_with_no_long_axis_is_solved_whole():
    found, plain, said = surface("x * y", x="[1, 2, 3]", y="[3, 1]")
    assert_covered(found, plain)
    assert (found["solved"] == 1).all()
    assert (found["z_error"] == 0).all()
    assert "every cell is solved" in said


def test_series_solved_parameters_and_thresholds_are_interpolated_too():
    text = """model = "sir-infection-age"
        outputs = ["infected"]
        [variables]
        R = { from = 2, to = 2.05, count = 14 }
        [parameters]
        mean = { from = 4, to = 4.05, count = 14 }
        series_points = 20
        beta = { solve = "r0", equals = "= R", from = 0.01, to = 5 }
        [[threshold]]
        parameter = "variance"
        output = "growth_rate"
        level = 0.36
        from = 0.5
        to = 30
        scan = 2
        """
    found, plain = swept(text + ADAPTIVE)[0], swept(text, name="plain")[0]
    assert found["solved"].mean() < 0.8
    assert (found["variance_threshold_crossings"] == 1).all()
    for name in ("beta", "variance_threshold"):
        assert_covered(found, plain, name)
    np.testing.assert_array_equal(found["variance_threshold_crossings"], plain["variance_threshold_crossings"])
    assert (abs(found["infected"] - plain["infected"]) <= 2e-4 * plain["infected"].max("time")).all()


def test_bits_are_the_same_on_any_thread_count_in_shards_and_from_python():
    found, _ = swept(PEAK + ADAPTIVE, "--threads", "1")
    assert_same_bits(found, swept(PEAK + ADAPTIVE, "--threads", "17", name="many")[0])
    for part in (1, 2):
        command("run", "s.toml", "--shard", f"{part}/2", "-o", f"{part}.nc")
    command("merge", "1.nc", "2.nc", "-o", "all.nc")
    assert_same_bits(found, "all.nc")
    with pytest.warns(UserWarning, match="can be missed|invalid"):
        np.testing.assert_array_equal(episweep.run("s.toml")["peak_infected"], found["peak_infected"])


@needs_stand_in
def test_the_gpu_code_solves_the_nodes():
    text = """model = "sir-spatial"
        outputs = ["wave_speed"]
        [parameters]
        r0 = { from = 2, to = 2.5, count = 30 }
        mean = { from = 4, to = 5, count = 30 }
        """
    found, _ = swept(text + ADAPTIVE)
    command("run", "s.toml", "--backend", "cuda", "-o", "gpu.nc", program=STAND_IN)
    gpu = xr.load_dataset("gpu.nc")
    assert gpu["solved"].mean() < 0.2
    assert (abs(gpu["wave_speed"] - found["wave_speed"]) <= found["wave_speed_error"]).all()


@pytest.mark.parametrize(
    ("design", "message"),
    [
        ('kind = "adaptiv"', "did you mean 'adaptive'"),
        ('kind = "grid"\nspacing = 4', '`spacing` is for kind = "adaptive"'),
        ('kind = "adaptive"\nspacing = 0', "must be a whole number from 1"),
        ('kind = "adaptive"\ntolerance = 0', "must be greater than 0"),
    ],
)
def test_mistakes_are_named(design, message):
    assert message in refusal(f"{PEAK}[design]\n{design}")
