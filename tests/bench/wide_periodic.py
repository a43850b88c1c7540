"""Checks sis-periodic on seeded random points over many decades, for every forcing, against second methods."""

import sys
import warnings

import episweep
import numpy as np
from scipy.linalg import eigvalsh_tridiagonal, expm
from scipy.special import logsumexp

MODEL = "sis-periodic"
POINTS_A_TABLE = 8


def decades(rng, low, high, count=None):
    return np.exp(rng.uniform(np.log(low), np.log(high), count))


def forcings(rng):
    """Each shape, and tables that are smooth, rough, spiky, with a short season, and with one dead step."""
    rows = int(decades(rng, 2, 60))
    one = np.arange(rows) == rng.integers(rows)
    tables = (
        1 + np.sin(2 * np.pi * (np.arange(rows) + 0.3) / rows),
        rng.exponential(size=rows),
        1 + one * decades(rng, 10, 1e4),
        1.0 * one,
        1.0 - one,
    )
    yield from [{"forcing": "cosine"}] * 2
    yield {"forcing": "square", "duty": float(np.clip(1 / (1 + decades(rng, 1e-3, 1e3)), 0.001, 0.999))}
    for table in tables:
        yield {"forcing": "table", "forcing_table": list(table)}


def draw(rng, forcing, excess, speed):
    """r0 - 1 and omega / b are log-uniform in the given ranges. An eighth each have no seasons and full seasons."""
    count = POINTS_A_TABLE
    b = decades(rng, 1e-2, 1e3, count)
    epsilon = rng.choice([0, 1, np.nan, np.inf], count, p=[1 / 8, 1 / 8, 4 / 8, 2 / 8])
    epsilon = np.where(np.isnan(epsilon), rng.uniform(0, 1, count), epsilon)
    epsilon = np.where(np.isinf(epsilon), decades(rng, 1e-6, 1, count), epsilon)
    if forcing["forcing"] != "table":  # where a negative epsilon is always valid
        epsilon *= rng.choice([-1, 1], count)
    return {
        "a0": b * (1 + decades(rng, *excess, count)),
        "b": b,
        "epsilon": epsilon,
        "omega": b * decades(rng, *speed, count),
    }


def run(outputs, points, **fixed):
    """The status, and the value and error of each output, at each point."""
    rows = [dict(zip(points, map(float, row), strict=True)) for row in zip(*points.values(), strict=True)]
    found = [episweep.evaluate(MODEL, outputs=outputs.split(), **row, **fixed) for row in rows]
    return {name: np.array([float(one[name]) for one in found]) for name in found[0]}


def pieces(forcing, a0, epsilon, steps=4096):
    """Each piece's share of a period, and its rate. The cosine is sampled at the middles of equal steps."""
    if forcing["forcing"] == "square":
        duty = forcing["duty"]
        shares, phi = np.array([duty, 1 - duty]), np.array([1 - duty, -duty]) / max(duty, 1 - duty)
    elif forcing["forcing"] == "table":
        phi = np.array(forcing["forcing_table"]) / np.mean(forcing["forcing_table"]) - 1
        shares = np.full(len(phi), 1 / len(phi))
    else:
        shares, phi = np.full(steps, 1 / steps), np.cos(2 * np.pi * (np.arange(steps) + 0.5) / steps)
    return shares, a0 * (1 + epsilon * phi)


def barrier_by_finer_run(rng, forcing):
    """The whole range. A finer run cuts less from slow seasons, and averages fast ones from other orbits."""
    points = draw(rng, forcing, (1e-6, 1e6), (1e-7, 1e5))
    usual, finer = run("barrier", points, **forcing), run("barrier", points, tolerance=1e-6, **forcing)
    known = finer["barrier_error"] <= usual["barrier_error"]
    yield "barrier", "a finer run", usual, np.where(known, finer["barrier"], np.nan), 1e-5 * finer["barrier"] + 1e-250


def constant_barrier(a, b):
    x = np.maximum(a - b, 0) / np.maximum(a, b)
    return np.where(x < 0.1, sum(x**k / k for k in range(2, 18)), -x + np.log(np.maximum(a, b) / b))


def barrier_in_its_limits(rng, forcing):
    """Very slow seasons leave the barrier of the least rate, and very fast ones that of the mean rate."""
    points = draw(rng, forcing, (1e-6, 1e6), (1, 1))
    a0, b = points["a0"], points["b"]
    slow = rng.random(len(b)) < 0.5
    points["epsilon"] *= np.where(slow, 0.99 * (1 - b / a0), 1)
    least = np.array([pieces(forcing, *pair)[1].min() for pair in zip(a0, points["epsilon"], strict=True)])
    if forcing["forcing"] == "cosine":
        least = a0 * (1 - abs(points["epsilon"]))
    points["omega"] = np.where(slow, (least - b) / decades(rng, 1e6, 1e9, len(b)), a0 * decades(rng, 1e5, 1e9, len(b)))
    truth = constant_barrier(np.where(slow, least, a0), b)
    yield "barrier", "its limits", run("barrier", points, **forcing), truth, 1e-5 * truth


def hamilton_jacobi_by_orbit(rng, forcing):
    points = draw(rng, forcing, (1e-3, 1e3), (1e-4, 1e4))
    orbit = run("barrier", points, **forcing)
    found = run("barrier_hj", points, **forcing)
    is_orbit = np.isclose(found["barrier_hj_error"], orbit["barrier_error"], rtol=0.01, atol=0)  # cannot judge itself
    yield "barrier_hj", "the orbit", found, np.where((orbit["status"] == 0) & ~is_orbit, orbit["barrier"], np.nan), 2e-3


def master_by_scipy(forcing, people, a0, b, epsilon, omega):
    """The logs of the extinction rate and of the mean time, from exponentials of the generator."""
    n = np.arange(1, people + 1)
    if epsilon == 0:
        products = np.r_[0, np.cumsum(np.log(a0 * (1 - n[:-1] / people) / b))]
        up = a0 * n * (1 - n / people)
        rate = eigvalsh_tridiagonal(up + b * n, np.sqrt(up[:-1] * b * n[1:]))[0]
        return np.log(rate) if rate > 1e-6 * b else np.nan, logsumexp(products - np.log(b * n))

    def over_a_period(steps):  # two more states gather the flux into 0 and the time alive
        matrix = np.eye(people + 2)
        for share, a in zip(*pieces(forcing, a0, epsilon, steps), strict=True):
            up = a * n * (1 - n / people)
            q = np.zeros_like(matrix)
            q[:people, :people] = np.diag(-up - b * n) + np.diag(up[:-1], -1) + np.diag(b * n[1:], 1)
            q[people, 0], q[people + 1, :people] = b, 1
            matrix = expm(q * share * 2 * np.pi / omega) @ matrix
        inner, lost, alive = matrix[:people, :people], matrix[people, :people], matrix[people + 1, :people]
        values, vectors = np.linalg.eig(inner)
        mode = abs(vectors[:, values.real.argmax()])
        loss = lost @ mode / mode.sum()
        if not loss > 1e-8:  # the solve below would be lost in rounding
            return np.full(2, np.nan)
        decay = -np.log1p(-loss) if loss < 0.5 else -np.log(values.real.max())
        return np.log([decay * omega / (2 * np.pi), alive @ np.linalg.inv(np.eye(people) - inner)[:, 0]])

    found = over_a_period(64)
    if forcing["forcing"] == "cosine":  # the midpoint rule is of order 2
        finer, finest = over_a_period(128), over_a_period(256)
        rough, found = (4 * finer - found) / 3, (4 * finest - finer) / 3
        found = np.where(abs(found - rough) < 2e-6, found + (found - rough) / 15, np.nan)
    return found


def master_equation(rng, forcing):
    points = draw(rng, forcing, (1e-2, 30), (3e-2, 1e3))
    points["a0"] *= rng.choice([1, 1, 0.5, 1e-2], POINTS_A_TABLE)  # below the threshold too
    people = int(decades(rng, 1, 25))
    names = "log_extinction_rate", "log_mean_extinction_time"
    found = run(" ".join(names), points, population=people, **forcing)
    truths = np.array([master_by_scipy(forcing, people, *row) for row in zip(*points.values(), strict=True)])
    for name, truth in zip(names, truths.T, strict=True):
        yield name, "SciPy", found, truth, 1e-6 * (5 + abs(truth) / 2)


def barrier_by_slope(rng, forcing):
    """The slope of the master equation's log rate in N, where N C is large enough for it to have settled."""
    while True:  # the seasons must matter, and yet leave a barrier
        points = {name: values[:1] for name, values in draw(rng, forcing, (2, 10), (1, 1)).items()}
        points["epsilon"] = rng.uniform(0.3, 1, 1)
        points["omega"] = (points["a0"] - points["b"]) * decades(rng, 0.3, 1.5)
        found = run("barrier", points, **forcing)
        if not found["barrier"][0] < 0.05:
            break
    sizes = np.array([100, 200, 300, 400, 500]) * int(np.clip(0.3 / found["barrier"][0], 1, 3))
    # The fit magnifies errors that are uneven in N, as those of the extrapolated solver are.
    settings = {**forcing, "tolerance": 1e-8 if forcing["forcing"] == "cosine" else 1e-6}
    rates = [run("log_extinction_rate", points, population=int(n), **settings)["log_extinction_rate"] for n in sizes]
    basis = np.stack([-sizes, np.log(sizes), sizes**0, 1 / sizes, 1 / sizes**2], axis=1)
    full, short = (np.linalg.solve(basis[k:, : 5 - k], np.ravel(rates)[k:])[0] for k in (0, 1))
    doubt = abs(full - short)  # only the distance beyond the judge's own error counts
    # Until N times the seasons' effect passes 1, the prefactor is still on its way from the root of N to a constant.
    settled = doubt < 1e-5 * full and sizes[0] * (constant_barrier(points["a0"], points["b"])[0] - full) > 1
    truth = np.clip(found["barrier"], full - doubt, full + doubt) if settled else np.full(1, np.nan)
    yield "barrier", "the slope in N", found, truth, 1e-5 * truth


# Each check, and the share of the samples that it takes.
CHECKS = {
    barrier_by_finer_run: 0.25,
    barrier_in_its_limits: 0.5,
    hamilton_jacobi_by_orbit: 0.2,
    master_equation: 0.5,
    barrier_by_slope: 0.5,
}


def check(method, samples):
    """Yields each output's judge, its shares ok, judged and within the estimate, its worst error and its points."""
    rng = np.random.default_rng(7)
    columns = {}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        for _ in range(max(round(samples * CHECKS[method] / (8 * POINTS_A_TABLE)), 1)):
            for forcing in forcings(rng):
                for name, judge, found, truth, allowed in method(rng, forcing):
                    error = abs(found[name] - truth)
                    parts = found["status"] == 0, error, found[f"{name}_error"], error / allowed
                    columns.setdefault((name, judge), []).append(parts)
    for (name, judge), parts in columns.items():
        ok, error, estimate, tolerances = map(np.concatenate, zip(*parts, strict=True))
        judged = ok & np.isfinite(error)
        covered = (error <= estimate)[judged].mean()
        yield name, judge, ok.mean(), judged.mean(), covered, tolerances[judged].max(initial=0), len(ok)


def rows(samples, only=""):
    for method in CHECKS:
        for name, judge, ok, judged, covered, worst, count in check(method, samples) if only in method.__name__ else ():
            yield f"| {MODEL} | `{name}` | {judge} | {count} | {ok:.1%} | {judged:.1%} | {covered:.2%} | {worst:.2g} |"


if __name__ == "__main__":
    for row in rows(int(sys.argv[1]), *sys.argv[2:]):
        print(row, flush=True)
