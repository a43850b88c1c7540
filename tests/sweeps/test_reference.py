import json
import os
import shutil

import episweep
import pytest
import xarray as xr
from support import DATA, ROOT, command, needs_data, value

STUDIES = sorted(ROOT.glob("sweeps/*/*.toml"))


def test_doctor_finds_every_instruction_set_in_agreement_with_the_reference():
    cases = sum(len(json.loads(path.read_text())) for path in ROOT.glob("tests/reference/s*.json"))
    assert f"cpu baseline: {cases} of {cases} reference cases pass" in command("doctor").stdout


@needs_data
@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("case", json.loads((ROOT / "tests/reference/real-files.json").read_text()))
def test_published_files_give_the_reference_values(case):
    os.chdir(DATA)
    for name, expected in case["expect"].items():
        assert value(case["model"], name, **case["parameters"]) == pytest.approx(expected, rel=case["rtol"])


@pytest.mark.parametrize("study", STUDIES, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_study_runs_and_draws_its_plots(study, tmp_path):
    shutil.copytree(study.parent, "study")
    text = study.read_text()
    for count in (512, 256, 128, 96, 64, 48, 32):
        text = text.replace(f"count = {count}", "count = 6")
    (tmp_path / "study/small.toml").write_text(text)
    command("run", "study/small.toml")
    assert (xr.load_dataset("small.nc").status == 0).all()
    assert len(list(tmp_path.glob("*.png"))) == text.count("[[plot]]")


@pytest.mark.parametrize("model", episweep.models())
def test_init_prints_a_file_that_runs(model, tmp_path):
    (tmp_path / "first.toml").write_text(command("init", model).stdout)
    command("run", "first.toml")
    assert (xr.load_dataset("first.nc").status == 0).all()
