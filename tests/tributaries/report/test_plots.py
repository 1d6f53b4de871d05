"""What the plots draw, against the plain day-by-day model."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

from stpm.support.errors import InputError
from stpm.support.provenance import recording
from tests.maps import layer
from tests.studies import plain_concentration, plain_daily, plain_windows, write_study
from tributaries import load_study, plots
from tributaries.plots import style
from tributaries.plots.periods import by_year, typical_year

LITERS_A_DAY_AT_1_CFS = 30.48**3 / 1000 * 86_400
COLI = {"pollutant": "e. coli"}


def per_100_ml(pathway):
    return {"urban": 9000, "ground": 60}[pathway["concentration"]]


def line(ax, label):
    (found,) = [each for each in ax.lines if each.get_label().startswith(label)]
    return np.asarray(found.get_xdata(), float), np.asarray(found.get_ydata(), float)


@pytest.fixture(scope="module")
def folder(varied):
    return varied.study.path.parent


@pytest.mark.parametrize(
    ("name", "arguments", "options", "unit"),
    [
        ("plot_daily_flow", ["Alder"], {}, "(cfs)"),
        ("plot_daily_concentration", ["Alder"], COLI, "(MPN/100mL)"),
        ("plot_rolling_mean", ["Alder"], {**COLI, "criterion": "threshold"}, "(MPN/100mL)"),
        ("plot_daily_load", ["Alder"], COLI, "(billion MPN/d)"),
        ("plot_load_duration", ["Birch"], {"pollutant": "Phosphorus"}, "(lb/d)"),
        ("plot_monthly_load", [], COLI, "(billion MPN/d)"),
        ("plot_yearly_load", ["Cedar"], COLI, "(billion MPN)"),
        ("plot_tributary_loads", [], COLI, "(billion MPN/yr)"),
        ("plot_load_intervals", [], COLI, "(billion MPN/yr)"),
    ],
)
def test_a_plot_takes_and_returns_axes_and_gives_its_units(varied, name, arguments, options, unit):
    ax = Figure().add_subplot()
    assert getattr(plots, name)(varied, *arguments, ax=ax, **options) is ax
    assert unit in ax.get_xlabel() + ax.get_ylabel()


def test_a_plot_made_without_axes_shows_in_a_notebook(varied):
    assert plots.plot_daily_flow(varied, "Alder")._repr_png_().startswith(b"\x89PNG")


def test_daily_load_is_on_a_log_scale_for_both_scenarios(varied, folder):
    liters, amounts = (each.sum(axis=1) for each in plain_daily(folder, "Alder", per_100_ml))
    ax = plots.plot_daily_load(varied, "Alder", **COLI)
    assert ax.get_yscale() == "log"
    assert line(ax, "Baseline")[1] == pytest.approx(amounts * 10 / 1e9)
    assert line(ax, "WLA + LA")[1] == pytest.approx(liters * 10 * 126 * 0.9 / 1e9)


def test_a_seasonal_geometric_mean_is_drawn_only_in_its_season(varied, folder):
    daily = plain_concentration(folder, "Alder", per_100_ml)
    means = plain_windows(daily, 30, floor=1, months=range(5, 10))
    ax = plots.plot_rolling_mean(varied, "Alder", criterion="Swimming", **COLI)
    drawn = pd.Series(line(ax, "Baseline")[1], daily.index).dropna()
    assert drawn.index.equals(means.index + pd.Timedelta(days=29))
    assert drawn.tolist() == pytest.approx(means.tolist())
    assert line(ax, "Limit")[1].tolist() == [126, 126]
    day, highest = line(ax, "Worst")
    assert pd.Timestamp(day.item(), unit="D") == drawn.round(6).idxmax()
    assert highest.item() == pytest.approx(means.max())


def test_samples_stand_on_the_duration_curve_at_their_days_flow(varied, folder):
    liters = plain_daily(folder, "Alder", per_100_ml)[0].sum(axis=1)
    samples = pd.read_csv(folder / "instream.csv", index_col="date", parse_dates=True)
    results = samples["result"][samples.index.isin(liters.index)]
    detects = results[results != "<50"].astype(float)
    ax = plots.plot_load_duration(varied, "Alder", **COLI)
    exceeded, load = line(ax, "Sample")
    assert load == pytest.approx(detects * 10 * liters[detects.index] / 1e9)
    ranks = liters.rank(ascending=False)[detects.index]
    assert exceeded == pytest.approx(100 * ranks / 732, abs=0.14)  # one place, for tied flows
    assert len(line(ax, "Non-detect")[0]) == len(results) - len(detects) > 0
    assert line(ax, "Threshold")[1] == pytest.approx(np.sort(liters) * 4100 / 1e9)


def test_a_lone_day_of_flow_is_not_lost_between_dry_ones(varied, folder):
    cfs = plain_daily(folder, "Cedar", per_100_ml)[0].sum(axis=1) / LITERS_A_DAY_AT_1_CFS
    alone = cfs[(cfs > 0) & (cfs.shift(fill_value=0) == 0) & (cfs.shift(-1, fill_value=0) == 0)]
    assert plots.plot_daily_flow(varied, "Cedar").lines[1].get_ydata() == pytest.approx(alone)


def test_part_years_are_never_the_wettest_driest_or_typical():
    days = pd.date_range("2002-12-01", "2006-01-31")
    flows = days.year.map({2002: 9, 2003: 5, 2004: 2, 2005: 3, 2006: 1})
    daily = pd.DataFrame({"flow_cfs": flows.to_numpy(float)}, days)
    assert by_year(daily)["remark"].tolist() == ["part year", "wettest", "driest", "", "part year"]
    assert typical_year(daily) == 2005


def test_the_map_ranks_watersheds_by_load_per_acre(varied, folder):
    ax = plots.plot_load_map(varied, **COLI)
    texts = [each.get_text() for each in ax.texts]
    for name, acres in [("Alder", 100), ("Birch", 95), ("Cedar", 12)]:
        yearly = plain_daily(folder, name, per_100_ml)[1].sum().sum() * 10 / 1e9 / 2
        assert float(texts[texts.index(name) + 1]) == pytest.approx(yearly / acres, rel=0.005)
    # The layer is in degrees, near 38.9 north, where a degree east is 0.78 of a degree north.
    assert ax.get_aspect() == pytest.approx(1 / 0.78, rel=0.01)


def test_a_tributary_with_no_polygon_is_warned_of(tmp_path):
    layer(tmp_path / "sheds.gpkg", [(0, 0, 500, 500)], tributary=["Alder"])
    results = load_study(write_study(tmp_path, top='watersheds = "sheds.gpkg"')).run()
    with recording() as provenance:
        plots.plot_watershed_map(results, "Alder")
    assert "no polygon for 'Birch' and 'Cedar'" in provenance.warnings[0]


@pytest.mark.parametrize(
    ("name", "arguments", "options", "message"),
    [
        ("plot_daily_flow", ["Aldr"], {}, "Did you mean 'Alder'"),
        ("plot_daily_load", ["Alder"], {}, "several: 'E. coli' and 'Phosphorus'"),
        ("plot_rolling_mean", ["Alder"], COLI, "Name one with criterion="),
        ("plot_rolling_mean", ["Alder"], {"pollutant": "Phosphorus"}, "no criteria"),
        ("plot_daily_concentration", ["Alder"], {**COLI, "year": 1999}, "outside the study"),
        ("plot_load_intervals", [], {"pollutant": "Phosphorus"}, "no Monte Carlo draws"),
    ],
)
def test_a_plot_says_what_it_needs(varied, name, arguments, options, message):
    with pytest.raises(InputError, match=message):
        getattr(plots, name)(varied, *arguments, **options)


@pytest.mark.parametrize(("values", "scale"), [([1, 9], "linear"), ([0, 1e-9, 1e-6], "log")])
def test_only_values_that_span_decades_get_a_log_scale(values, scale):
    ax = style.new_axes()
    style.scale_to(ax, values)
    assert ax.get_yscale() == scale
    assert ax.get_ylim()[1] > max(values)
