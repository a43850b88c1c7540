"""Runs the benchmarks, or those named, and prints the tables of docs/benchmarks.md."""

import os
import sys
import tempfile
import time
from pathlib import Path

BUILD = Path(__file__).resolve().parents[2] / "build"
sys.path.insert(0, str(BUILD / "python"))
os.environ["JAX_ENABLE_X64"] = "1"


def main(names):
    import bounds
    import error_estimates
    import infection_age
    import periodic
    import scaling
    import seir_age
    import sobol_indices
    import spatial
    import timescale

    def heading(*columns):
        return lambda: print(f"\n| {' | '.join(columns)} |\n|{'---|' * len(columns)}")

    parts = [
        ("", heading("Task", "Peer", "Ours (µs a point)", "Peer (µs a point)", "Ratio", "Target")),
        *((module.__name__, module.run) for module in (infection_age, periodic, timescale, seir_age, spatial)),
        ("salib", sobol_indices.run),
        ("", heading("Measure", "Found", "Target")),
        ("scaling", scaling.run),
        ("", heading("Sweep", "1e4 points", "1e5", "1e6", "1e7", "1e8")),
        ("growth", scaling.growth),
        ("", heading("Kernel", "Operations a point", "AVX2", "AVX-512")),
        ("bounds", bounds.run),
        ("figure", infection_age.draw_error_against_time),
        ("errors", lambda: print("", *error_estimates.rows(2000), sep="\n")),
    ]
    with tempfile.TemporaryDirectory(dir=BUILD) as folder:
        os.chdir(folder)
        for name, part in parts:
            if not names or not name or name in names:
                start = time.perf_counter()
                part()
                if name:
                    print(f"{name} took {time.perf_counter() - start:.0f} s", file=sys.stderr)


if __name__ == "__main__":
    main(sys.argv[1:])
