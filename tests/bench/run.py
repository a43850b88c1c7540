"""Runs the benchmarks, or those named, and prints the tables of docs/benchmarks.md."""

import os
import sys
import tempfile
from pathlib import Path

BUILD = Path(__file__).resolve().parents[2] / "build"
sys.path.insert(0, str(BUILD / "python"))
os.environ["JAX_ENABLE_X64"] = "1"


def main(names):
    import error_estimates
    import infection_age
    import periodic
    import seir_age
    import spatial
    import system
    import timescale

    def heading(*columns):
        return lambda: print(f"\n| {' | '.join(columns)} |\n|{'---|' * len(columns)}")

    parts = [
        ("", heading("Task", "Peer", "Ours (µs a point)", "Peer (µs a point)", "Ratio", "Target")),
        *((module.__name__, module.run) for module in (infection_age, periodic, timescale, seir_age, spatial)),
        ("salib", system.against_salib),
        ("", heading("Measure", "Found", "Target")),
        ("scaling", system.scaling),
        ("bounds", system.bounds),
        ("figure", infection_age.draw_error_against_time),
        ("errors", lambda: print("", *error_estimates.rows(2000), sep="\n")),
    ]
    with tempfile.TemporaryDirectory(dir=BUILD) as folder:
        os.chdir(folder)
        for name, part in parts:
            if not names or not name or name in names:
                part()


if __name__ == "__main__":
    main(sys.argv[1:])
