"""A 128 x 128 sweep of a BioModel against libRoadRunner, in processor time. It needs $EPISWEEP_DATA/sbml.tar.xz."""

import os
import resource
import sys
import tarfile
import time
from pathlib import Path

import numpy as np
from harness import Ours, axis, medians, row

SIDE, PEERS_POINTS, TOLERANCE = 128, 512, 1e-6
# The task, its file, the species that is read at the end, that time, and the axes.
SWEEPS = [
    ("Whooping cough, two strains", "BIOMD0000000249.xml", "R_1", 10, {"R0_2": (10, 20), "psi": (0.1, 0.9)}),
    ("COVID-19 in Italy (SIDARTHE)", "BIOMD0000000955.xml", "Healed", 100, {"alpha": (0.3, 0.8), "theta": (0.2, 0.5)}),
]


def processor_seconds(action):
    def total():
        children = resource.getrusage(resource.RUSAGE_CHILDREN)
        return time.process_time() + children.ru_utime + children.ru_stime

    def timed():
        start = total()
        action()
        return total() - start

    return timed


def race(task, file, species, end, ranges):
    import roadrunner

    axes = {name: axis(low, high, SIDE) for name, (low, high) in ranges.items()}
    ours = Ours(file, f"final_{species}", t_end=end, tolerance=TOLERANCE, **axes)
    columns, expected = ours.sample(f"final_{species}", PEERS_POINTS)
    peer = roadrunner.RoadRunner(file)
    peer.timeCourseSelections = [f"[{species}]"]
    peer.integrator.maximum_num_steps = 1_000_000

    reset = peer.resetAll if peer.model.getNumEvents() else peer.reset  # only the first undoes events

    def peer_at(stiff, tolerance):
        def sweep():
            peer.integrator.stiff, peer.integrator.relative_tolerance = stiff, tolerance
            found = []
            for values in zip(*columns, strict=True):
                reset()
                for name, value in zip(axes, values, strict=True):
                    peer[name] = value
                found.append(peer.simulate(0, end, 2)[-1, 0])
            return np.array(found)

        return sweep

    # For each of its two methods, the loosest tolerance at which it agrees to 1e-5.
    rivals = []
    for stiff in (True, False):
        trials = (peer_at(stiff, 10.0**-digits) for digits in range(6, 12))
        rivals.append(next((one for one in trials if np.allclose(one(), expected, 10 * TOLERANCE, 0)), None))
    own, unwritten, *times = medians(*map(processor_seconds, [ours, ours.in_memory, *filter(None, rivals)]))
    row(task, "libRoadRunner", own / ours.points, min(times) / PEERS_POINTS, 50, unwritten / ours.points)


def run():
    archive = Path(os.environ.get("EPISWEEP_DATA", "")) / "sbml.tar.xz"
    if not archive.exists():
        return print("the BioModels are absent; set EPISWEEP_DATA", file=sys.stderr)
    with tarfile.open(archive) as models:
        for sweep in SWEEPS:
            Path(sweep[1]).write_bytes(models.extractfile(f"sbml/biomodels/{sweep[1]}").read())
            race(*sweep)
