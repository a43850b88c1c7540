import json
from pathlib import Path

import episweep
import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support import DATA, ROOT, command, needs_data, value

MODEL = "sir-infection-age"
SHAPE = {"mean": 4, "variance": 2, "t_end": 40}
FIT = """model = "sir-infection-age"
[observed]
file = '{file}'
series = "infected"
{observed}
[parameters]
beta = {{ from = 0.3, to = 2.5, count = 12 }}
mean = {{ from = 1.5, to = 6.0, count = 12 }}
{parameters}
"""


def refined(**fields):
    Path("fit.toml").write_text(FIT.format(**fields))
    command("run", "fit.toml")
    return json.loads(command("best", "fit.nc", "--refine", "--json").stdout)["refined"]


def test_itatiaia_gives_the_papers_best_point():
    command("run", ROOT / "sweeps/sis_timescale/itatiaia.toml")
    best = json.loads(command("best", "itatiaia.nc", "--json").stdout)["points"][0]
    assert best == pytest.approx({"beta": 0.25, "delta": 0.5, "eta": 0, "misfit": 29.543}, abs=5e-4)


@pytest.mark.parametrize("reading", ["value", "maximum", "sum"])
@pytest.mark.parametrize("loss", ["absolute", "squared", "poisson", "negative-binomial"])
@pytest.mark.parametrize(
    ("model", "shape"), [(MODEL, SHAPE), ("sis-timescale", {"timescale": "[0,40]", "t_end": 40, "beta": 0.9})]
)
def test_misfit_is_the_loss_of_the_stored_curve(model, shape, reading, loss):
    curve = episweep.series(model, "infected", series_points=8001, **shape)
    days, counts = np.arange(0, 40, 5), np.array([2, 30, 900, 9000, 50000, 20000, 3000, 100])
    windows = [curve.sel(time=slice(day, day + 5)) for day in days]
    read = {"value": lambda w: w[0], "maximum": lambda w: w.max(), "sum": lambda w: w.integrate("time")}[reading]
    mean = 0.8 * np.array([float(read(window)) for window in windows])
    expected = {
        "absolute": abs(mean - counts),
        "squared": (mean - counts) ** 2,
        "poisson": -stats.poisson.logpmf(counts, mean),
        "negative-binomial": -stats.nbinom.logpmf(counts, 3, 3 / (3 + mean)),
    }[loss].sum()
    observed = {
        "file": np.c_[days, counts],
        "series": "infected",
        "reading": reading,
        "loss": loss,
        "dispersion": 3,
        "scale": 0.8,
    }
    assert value(model, "misfit", observed=observed, **shape) == pytest.approx(expected, rel=2e-4)


def test_parameters_are_recovered_from_synthetic_data():
    episweep.series(MODEL, "infected", beta=0.83, mean=3.3, variance=2, t_end=40, series_points=41).to_pandas().to_csv(
        "data.csv"
    )
    best = refined(file="data.csv", observed="", parameters="variance = 2\nt_end = 40")
    assert (best["beta"], best["mean"]) == pytest.approx((0.83, 3.3), rel=1e-3)


@needs_data
def test_boarding_school_flu_is_fitted_as_it_is():
    file = DATA / "flu_boarding_school_1978.csv"
    observed = 'count = "in_bed"\nstart = 1978-01-21'
    best = refined(file=file, observed=observed, parameters="variance = [1, 3, 6]\npopulation = 763\nt_end = 15")
    assert best["misfit"] < 0.05 * 14 * pd.read_csv(file).in_bed.var()


def dated_misfit(text, **more):
    Path("cases.csv").write_text(text)
    return value(MODEL, "misfit", observed={"file": "cases.csv", "series": "infected", **more}, **SHAPE)


def test_dates_equal_days_and_missing_counts_are_left_out():
    plain = dated_misfit("0,1\n1,2\n12,700\n")
    assert dated_misfit("Date;Cases\n01/02/2020;1\n02/02/2020;2\n13/02/2020;700\n") == plain
    with pytest.warns(UserWarning, match="1 of 4 counts are missing"):
        assert dated_misfit('date,n\n"Feb 1, 2020",1\n"Feb 2, 2020",2\n"Feb 3, 2020",\n"Feb 13, 2020",700\n') == plain


def test_ambiguous_day_and_month_is_refused_until_the_order_is_given():
    text = "date,n\n01/02/2020,1\n02/02/2020,2\n"
    with pytest.raises(episweep.InputError, match=r"cases.csv:2: .* could be day/month or month/day"):
        dated_misfit(text)
    assert dated_misfit(text, date_order="mdy") == dated_misfit("0,1\n31,2\n")
