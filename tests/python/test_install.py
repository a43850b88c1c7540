import re
import subprocess
from pathlib import Path

import episweep
import numpy as np
import xarray as xr
from scipy.optimize import brentq
from support import PROGRAM, ROOT, command

EXAMPLE = ROOT / "examples/seasonal_seir"


def test_model_outside_the_tree_gets_sweeps_plots_and_sensitivity(tmp_path):
    assert len((EXAMPLE / "seasonal_seir.hpp").read_text().splitlines()) < 100
    command("--install", ROOT / "build", "--prefix", "prefix", program="cmake")
    command("-S", EXAMPLE, "-B", "out", "-G", "Ninja", f"-DCMAKE_PREFIX_PATH={tmp_path}/prefix", program="cmake")
    command("--build", "out", program="cmake")
    own = {"program": "out/seasonal_seir"}
    Path("s.toml").write_text(command("init", "seasonal-seir", **own).stdout)
    command("run", "s.toml", "--set", "mu=0", "--set", "seed=1e-9", **own)
    last = xr.load_dataset("s.nc").cases[-1, 0]
    assert abs(last - brentq(lambda z: 1 - z - np.exp(-5 * z), 0.5, 1)) < 1e-5
    assert Path("s_cases.png").exists()
    assert "main_effect" in command("sensitivity", "s.nc", "--output", "cases", **own).stdout
    assert episweep.__version__ in command("--version", program="prefix/bin/episweep").stdout


def test_program_needs_no_cuda_or_mpi_library():
    assert not re.search("libcu(da|blas)|libmpi", subprocess.check_output(["ldd", PROGRAM], text=True))


def test_no_instruction_set_shares_a_function_with_another():
    """The linker keeps one copy of a weak function, so each that has wide instructions must carry its target's name."""
    objects = list(ROOT.glob("build/**/generated/*_baseline.cpp.o"))
    assert objects
    for path in ROOT.glob("build/CMakeFiles/**/generated/*_avx*.cpp.o"):
        target = path.name.split("_")[-1].split(".")[0]
        symbols = subprocess.check_output(["nm", "--demangle", "--defined-only", path], text=True).splitlines()
        assert [line for line in symbols if " W " in line and f"episweep::{target}::" not in line] == []


def test_package_and_program_have_one_version():
    assert f'\nversion = "{episweep.__version__}"' in (ROOT / "pyproject.toml").read_text()
