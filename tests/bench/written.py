"""Written models against heyoka, Numba and NumPy. SIDE=64 in the environment makes the maps smaller."""

import contextlib
import functools
import multiprocessing
import os
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pandas as pd
import written_peers as peers
from harness import CORES, PROGRAM, ROOT, Ours, axis, line, medians, row
from written_peers import TOLERANCE

MODELS = ROOT / "tests/reference/models"
SEASONAL, AGES = str(MODELS / "seasonal_seir.epi"), str(MODELS / "age_seir.epi")
TABLES = {"contacts": "contacts.csv", "people": "people.csv"}
SIDE = int(os.environ.get("SIDE", "512"))
PEERS_ROWS = 64  # a warm peer's time is in proportion to its points, so it gets only so many of the map's rows


def write_tables():
    labels = [f"{5 * age}-{5 * age + 4}" for age in peers.AGES[:-1]] + [f"{5 * peers.AGES[-1]}+"]
    pd.DataFrame(peers.CONTACTS, labels, labels).to_csv(TABLES["contacts"], index_label="age")
    pd.DataFrame({"age": labels, "people": peers.PEOPLE}).to_csv(TABLES["people"], index=False)


@contextlib.contextmanager
def every_core():
    """Gives a function that shares a map's rows among processes, which keep what they have compiled."""
    with contextlib.ExitStack() as stack:
        spawn = multiprocessing.get_context("spawn")
        workers = [stack.enter_context(ProcessPoolExecutor(1, spawn)) for _ in range(CORES)]

        def share(peer, grids):
            parts = [w.submit(peers.call, peer, *(g[k::CORES].ravel() for g in grids)) for k, w in enumerate(workers)]
            values = np.empty(grids[0].shape)
            for k, part in enumerate(parts):
                values[k::CORES] = part.result().reshape(-1, values.shape[1])
            return values

        yield share


def race(share, task, ours, output, axes, rivals):
    """A rival is a name, its settings as peers, and a target. Each way of timing it takes its fastest setting."""
    result = ours.result().transpose(*axes, ...)
    assert (result.status == 0).all()
    np.save("axes.npy", [result[name].values for name in axes])
    some = result.isel({axes[0]: slice(None, None, max(1, SIDE // PEERS_ROWS))})
    grids = np.meshgrid(*(some[name].values for name in axes), indexing="ij")

    def whole_process(peer):
        subprocess.run([sys.executable, peers.__file__, "axes.npy", *map(str, peer)], check=True)
        return np.load("peer.npy")

    def fastest(way, settings, expected, rounds):
        trials = [functools.partial(way, peer) for peer in settings]
        best = trials[np.argmin(medians(*trials, rounds=rounds)) if len(trials) > 1 else 0]
        np.testing.assert_allclose(best(), expected, rtol=10 * TOLERANCE, err_msg=str(best.args))
        return best

    entries = []
    for name, settings, target in rivals:
        whole = fastest(whole_process, settings, result[output], rounds=1)
        warm = fastest(functools.partial(share, grids=grids), settings, some[output], rounds=3)
        entries += [(f"{name}, whole process", whole, ours.points, target), (f"{name}, warm", warm, grids[0].size, "")]
    entries.append(("episweep's own interpreter", lambda: ours(EPISWEEP_MACHINE_CODE="0"), ours.points, ""))
    own, unwritten, *times = medians(ours, ours.in_memory, *(action for _, action, _, _ in entries))
    for (name, _, points, target), taken in zip(entries, times, strict=True):
        row(
            task,
            name,
            own / ours.points,
            taken / points,
            target,
            unwritten / ours.points if name.endswith("warm") else None,
        )


def heyoka(model):
    return [("written_heyoka", model, registers) for registers in (1, 2, 4)]


def run():
    write_tables()
    seasons = {"beta": axis(0.3, 1, SIDE), "amplitude": axis(0, 0.4, SIDE)}
    ages = {"q": axis(0.03, 0.08, SIDE), "gamma": axis(0.15, 0.3, SIDE)}
    with every_core() as share:
        ours = Ours(SEASONAL, "cases most_infected", tolerance=TOLERANCE, **seasons)
        rivals = [("heyoka", heyoka("seasonal"), 2), ("Numba DOP853", [("written_numba", "seasonal")], 10)]
        race(share, "Seasonal SEIR, cases and peak", ours, "cases", [*seasons], rivals)
        ours = Ours(AGES, "attack_rate most_infected", tolerance=TOLERANCE, **TABLES, **ages)
        rivals = [("heyoka", heyoka("ages"), 1)]
        race(share, "16 age groups, attack rate and peak", ours, "attack_rate", [*ages], rivals)
        ours = Ours(AGES, "r0", tolerance=TOLERANCE, **TABLES, **ages)
        rivals = [("NumPy's `eigvals`", [("written_peers", "r0")], 20)]
        race(share, "16 age groups, `r0`", ours, "r0", [*ages], rivals)


def first_point():
    """The whole process: it reads the text, and prints every output of one point."""
    write_tables()
    tables = [f"{name}={file}" for name, file in TABLES.items()]
    for name, words in (("seasonal SEIR", [SEASONAL]), ("16 age groups", [AGES, *tables])):
        (taken,) = medians(
            functools.partial(subprocess.run, [PROGRAM, "eval", *words], check=True, capture_output=True)
        )
        line(f"From a model's text to its first point: {name}", f"{1e3 * taken:.0f} ms", "under 100 ms")
