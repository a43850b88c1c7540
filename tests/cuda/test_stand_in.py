"""The code that nvcc compiled gives the CPU's results on the stand-in. EPISWEEP_STAND_IN=all runs every case."""

import json
import os
import re
import shutil
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from support import DATA, ROOT, STAND_IN, command, needs_data, needs_stand_in

pytestmark = needs_stand_in
EVERYTHING = os.environ.get("EPISWEEP_STAND_IN") == "all"
CASES = {
    f"{path.stem}/{index}": case
    for path in sorted(ROOT.glob("tests/reference/*.json"))
    for index, case in enumerate(json.loads(path.read_text()))
}
STUDIES = [f"{path.parent.name}/{path.stem}" for path in sorted(ROOT.glob("sweeps/*/*.toml"))]

# With the small sweeps below, these reach every kernel.
USUAL_CASES = [
    *(f"language/{index}" for index in (0, 6, 9, 11, 15, 20)),
    *(f"seir-age/{index}" for index in (1, 3, 5)),
    *(f"sir-infection-age/{index}" for index in (0, 3, 15, 19, 20, 25)),
    *(f"sir-spatial/{index}" for index in (0, 3, 6, 8, 10)),
    *(f"sis-periodic/{index}" for index in (2, 11, 18)),
    *(f"sis-timescale/{index}" for index in (0, 8, 15)),
]
USUAL_STUDIES = [
    "seir_age/synthetic_matrix",
    "seir_age/vaccination",
    "sir_infection_age/r0_map",
    "sir_infection_age/threshold",
    "sir_spatial/sensitivity",
    "sir_spatial/speed_by_dispersal",
    "sis_timescale/itatiaia",
    "sis_timescale/threshold_map",
]
# What the studies leave out, or do only at length: a model, its outputs and its parameters.
SMALL_SWEEPS = {
    "line": ("sir-spatial", ["u", "wave_profile", "final_attack_rate"], {"t_end": 10}),
    "plane": ("sir-spatial", ["arrival_time", "final_size"], {"dimensions": 2, "domain_length": 10, "t_end": 10}),
    "monodromy": ("sis-periodic", ["monodromy"], {"population": 6}),
    "extrapolated": ("sis-periodic", ["log_mean_extinction_time"], {"population": 20, "omega": 3, "tolerance": 1e-8}),
    "invalid_points": ("sis-timescale", ["infected_at_end"], {"timescale": "step(0,1)", "beta": [0.25, 3.0]}),
}
either_way = pytest.mark.parametrize("reverse", ["0", "1"], ids=["forward", "reversed"])


def sweep_text(model, outputs, parameters):
    lines = [f"model = {json.dumps(model)}", f"outputs = {json.dumps(outputs)}", "[parameters]"]
    return "\n".join(lines + [f"{name} = {json.dumps(value)}" for name, value in parameters.items()])


def assert_agrees_with_the_cpu(sweep, reverse):
    """Returns the stand-in's result. The two may differ by their error estimates, and otherwise by rounding alone."""
    results = Path("cpu.nc").absolute(), Path("gpu.nc").absolute()
    command("run", sweep, "-o", results[0], "--backend", "cpu", "--threads", 1)
    switches = os.environ | {"STAND_IN_REVERSE": reverse}
    words = "run", sweep, "-o", results[1], "--backend", "cuda"
    command(*words, program=STAND_IN, env=switches, timeout=3600 if EVERYTHING else 300)
    cpu, gpu = map(xr.load_dataset, results)
    assert gpu.attrs["backend"].startswith("cuda stand-in")
    assert set(gpu.variables) == set(cpu.variables)
    np.testing.assert_array_equal(gpu.status, cpu.status)
    for name in cpu.data_vars:
        if name.endswith("_error"):
            continue
        finite = np.isfinite(cpu[name])
        np.testing.assert_array_equal(gpu[name].where(~finite), cpu[name].where(~finite), err_msg=name)
        estimates = sum(side[f"{name}_error"].fillna(0) for side in (cpu, gpu) if f"{name}_error" in side)
        rounding = 1e-7 * abs(cpu[name]) + 1e-10 * abs(cpu[name]).where(finite, 0).max()
        assert ((abs(gpu[name] - cpu[name]) <= estimates + rounding) | ~finite).all(), name
    return gpu


def case_named(name):
    reads_files = any(str(value).endswith(".csv") for value in CASES[name]["parameters"].values())
    return pytest.param(name, marks=[needs_data] if name.startswith("real-files") or reads_files else [])


@either_way
@pytest.mark.parametrize("name", [case_named(name) for name in (CASES if EVERYTHING else USUAL_CASES)])
def test_reference_case_gives_the_reference_and_the_cpus_values(name, reverse):
    case = CASES[name]
    parameters = {
        key: str(DATA / value) if isinstance(value, str) and (DATA / value).is_file() else value
        for key, value in case["parameters"].items()
    }
    model = str(ROOT / "tests/reference" / case["model"]) if case["model"].endswith(".epi") else case["model"]
    Path("case.toml").write_text(sweep_text(model, list(case["expect"]), parameters))
    result = assert_agrees_with_the_cpu("case.toml", reverse)
    assert result.status == 0
    for output, expected in case["expect"].items():
        assert float(result[output]) == pytest.approx(expected, rel=case["rtol"], abs=case.get("atol", 0))


@either_way
@pytest.mark.parametrize("name", STUDIES if EVERYTHING else USUAL_STUDIES)
def test_small_study_agrees_with_the_cpu(name, reverse):
    study = ROOT / f"sweeps/{name}.toml"
    shutil.copytree(study.parent, "study")
    text = study.read_text().split("[[plot]]")[0]
    text = re.sub(r"runs = \d+", "runs = 2", text)
    text = re.sub(r"samples = \d+", "samples = 2", re.sub(r"count = \d+", "count = 3", text))
    Path("study/small.toml").write_text(text)
    assert (assert_agrees_with_the_cpu("study/small.toml", reverse).status == 0).all()


@either_way
@pytest.mark.parametrize("name", SMALL_SWEEPS)
def test_small_sweep_agrees_with_the_cpu(name, reverse):
    Path("small.toml").write_text(sweep_text(*SMALL_SWEEPS[name]))
    statuses = assert_agrees_with_the_cpu("small.toml", reverse).status
    assert (statuses == 0).any()
    assert (statuses != 0).any() == (name == "invalid_points")
