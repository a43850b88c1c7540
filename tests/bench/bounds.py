"""Each kernel's counted arithmetic, against what one core can do in the same time."""

import os
import statistics
import subprocess
from pathlib import Path

from harness import PROGRAM, ROUNDS, TOOLS, line
from workloads import workload

# A second or two on one core, but for the wave speeds, whose file would be too large.
# Operations are counted on the same ranges with fewer rows.
SIZES = {
    "`ier`": (256, 128, 8),
    "`accurate`": (1024, 256, 32),
    "Extinction rate": (128, 256, 2),
    "Godunov": (8, 16, 2),
    "Seasonal time scale": (8192, 1024, 64),
    "Age structure": (2048, 256, 32),
    "Wave speed": (4096, 4096, 64),
}


def counted(sweep):
    """Operations a point. Each product is taken as fused with a sum where there is one, which is the least count."""
    command = sweep.command("--force", "--threads", "1", program=TOOLS / "counting")
    printed = subprocess.check_output(command, env={**os.environ, "EPISWEEP_ISA": "baseline"})
    sums, products, fused, others, divisions, roots = (int(word) / sweep.points for word in printed.split())
    return max(sums, products) + fused + others, divisions, roots


def shares(sweep, isa, operations):
    rates = map(float, subprocess.check_output([TOOLS / f"bounds_{isa}"]).split())
    taken = sweep("--threads", "1", EPISWEEP_ISA=isa) / sweep.points
    arithmetic, divisions, roots = (count / rate / taken for count, rate in zip(operations, rates, strict=True))
    return arithmetic, divisions + roots


def run():
    probe = [PROGRAM, "eval", "sir-spatial"]
    usable = {
        isa: subprocess.run(probe, env={"EPISWEEP_ISA": isa}, capture_output=True).returncode == 0
        for isa in ("avx2", "avx512")
    }
    for name, (rows, columns, counted_rows) in SIZES.items():
        operations, sweep = counted(workload(name, counted_rows, columns)), workload(name, rows, columns)
        cells = []
        for isa, present in usable.items():
            runs = [shares(sweep, isa, operations) for _ in range(ROUNDS if present else 0)]
            found = zip(map(statistics.median, zip(*runs, strict=True)), ("multiply-add", "division"), strict=False)
            cells.append("{:.0%} of {}".format(*max(found)) if present else "")
        line(name, f"{operations[0]:.3g}", *cells)
        Path(f"{sweep.name}.nc").unlink()
