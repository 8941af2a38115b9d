"""Fitted and estimated end to end, on simulated climates and on the smallest awkward ones."""

from dataclasses import replace

import numpy as np
import pytest

from isoclime.core.errors import Cancelled, IsoclimeError
from isoclime.core.feedback import Feedback
from isoclime.core.grid import Grid
from isoclime.core.rasters.raster import ArrayRaster
from isoclime.core.series.gridding import block, job
from isoclime.core.series.gridding.background import band_date
from isoclime.core.series.model.fitting import fit_series_model
from isoclime.core.series.model.report import series_report
from isoclime.core.sites import Sites
from support.fitted_series import Fitted, coverage, network, rain, rmse, series_of, temperature
from support.logs import log_of

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

day = np.datetime64
LATTICE = Sites(*(axis.ravel() for axis in np.meshgrid(np.linspace(10, 11, 15), np.linspace(45, 46, 15))))


def gauges(count):
    return network(*np.random.default_rng(3).uniform((10, 45), (11, 46), (count, 2)).T)


def test_new_places_are_estimated_as_well_as_theory_allows_and_say_so():
    case = temperature()
    layers = case.at()
    # With the true statistics the error would be about 1.15: twice that of kriging the field, and the offsets.
    assert rmse(layers["value"], case.truth) < 1.25
    # Twenty withheld stations, each with one lasting offset, fix the coverage to some two points.
    assert 0.86 < coverage(layers, case.truth) < 0.94
    assert case.fit.validations["month"].scores.rmse == pytest.approx(rmse(layers["value"], case.truth), rel=0.12)
    assert np.mean(layers["representativity"]) == pytest.approx(1 - 1.15 / 2.1, abs=0.1)


@pytest.mark.parametrize("known", [True, False])
def test_a_handful_of_stations_on_later_dates_get_honest_errors(known):
    case = temperature()
    few, later = np.arange(3), case.series.dates.astype("datetime64[M]") + 600
    series, stations = replace(case.series.take(few), dates=later.astype("datetime64[D]")), case.stations.take(few)
    if not known:
        moved = Sites(stations.sites.lon_deg + 0.001, stations.sites.lat_deg, stations.sites.elevation_m)
        stations = replace(stations, sites=moved, ids=stations.ids + "new")
        series = replace(series, ids=stations.ids)
    layers = case.at(series=series, stations=stations)
    assert rmse(layers["value"], case.truth) < 1.9
    assert 0.86 < coverage(layers, case.truth) < 0.94


def test_rain_keeps_its_share_of_wet_days_and_its_total():
    case = rain()
    known = np.isfinite(case.truth)
    estimate, truth = case.at()["value"][known], case.truth[known]
    assert estimate.min() == 0
    assert np.mean(estimate > 0) == pytest.approx(np.mean(truth > 0), rel=0.1)
    assert estimate.sum() == pytest.approx(truth.sum(), rel=0.1)


@pytest.mark.parametrize("fitted", [temperature, rain])
def test_neither_blocks_nor_period_nor_row_order_change_a_result(fitted, monkeypatch):
    case = fitted()
    whole = case.at()
    monkeypatch.setattr(job, "_VALUES_PER_BLOCK", 100)
    monkeypatch.setattr(block, "_STATIONS_PER_PATCH", 25)
    back, dates = np.arange(40)[::-1], case.series.dates
    part = case.at(series=case.series.take(back), stations=case.stations.take(back), start=dates[35], end=dates[39])
    for name, values in part.items():
        np.testing.assert_allclose(values, whole[name][35:40], atol=1e-4)


def test_a_map_has_no_seams_where_its_neighbours_change():
    case = temperature()
    line = Sites(np.linspace(9.5, 12.5, 3000), np.full(3000, 45.02), np.full(3000, 800.0))
    values = case.at(line, end=case.series.dates[0])["value"][0]
    assert np.abs(np.diff(values, 2)).max() < 0.005


@pytest.mark.parametrize(("field", "value"), [("tmax", 5.0), ("precip", 5.0), ("precip", 0.0)])
def test_a_constant_stays_that_constant(field, value):
    case = Fitted(series_of(field, gauges(10), np.full((20, 10), value), step="day"), gauges(10))
    layers = case.at(LATTICE)
    np.testing.assert_allclose(layers["value"], value, atol=1e-5)
    np.testing.assert_allclose(layers["error"], 0, atol=1e-3)
    assert "Station by station" in series_report(case.fit).html()


def test_a_dry_day_a_lone_report_and_no_report_do_not_stop_a_run():
    case, feedback = rain(), Feedback()
    values = case.series.values.copy()
    values[0], values[1:3], values[1, 4] = 0, np.nan, 12
    layers = case.at(series=replace(case.series, values=values), feedback=feedback)
    assert (layers["value"][0] == 0).all()
    assert ((layers["value"][1] > 3) & (layers["error"][1] > 0)).all()
    assert np.isnan(layers["value"][2]).all()
    assert "1 of 120 steps have no report from any station, and are no-data: 2001-01-03" in log_of(feedback)


def test_bounds_hold():
    stations = gauges(5)
    shower = Fitted(series_of("precip", stations, [[0, 0, 0, 80, 0]], step="day"), stations)
    assert shower.at(LATTICE)["value"].min() >= 0
    humid = Fitted(series_of("rh", stations, [[100, 100, 99, 60, 100], [60, 99, 100, 100, 100]], step="day"), stations)
    assert humid.at(LATTICE)["value"].max() <= 100
    assert humid.at(LATTICE, maximum=95.0)["value"].max() == 95


def test_ten_gauges_wet_on_ten_days_give_a_cell_about_one_wet_day():
    case = Fitted(series_of("precip", gauges(10), 10 * np.eye(10), step="day"), gauges(10))
    estimate = case.at(LATTICE)["value"]
    wet_days = (estimate > 0).sum(axis=0)
    assert 0.7 < wet_days.mean() < 1.5
    assert wet_days.max() <= 3
    assert estimate.sum(axis=0).mean() == pytest.approx(10, rel=0.35)
    assert case.at(LATTICE)["error"].mean() > 1
    assert (np.diag(case.at(case.stations.sites)["value"]) > 3).all()


def test_a_summit_that_closes_leaves_no_step():
    stations = network([10, 10.1], [46, 46], np.array([300.0, 2300.0]))
    values = np.tile([15.0, 2.0], (120, 1))
    values[60:, 1] = np.nan
    case = Fitted(series_of("tmean", stations, values), stations)
    estimate = case.at(Sites([10.05, 10.101], [46, 46], [1300, 2300]))["value"]
    assert np.ptp(estimate, axis=0).max() < 1e-4
    assert estimate[0] == pytest.approx([8.5, 2], abs=1)
    assert case.job().periods.stations.tolist() == [2] * 60 + [1] * 60


def test_one_station_is_spread_everywhere():
    layers = Fitted(series_of("tmax", gauges(1), [[3], [4], [8]], step="day"), gauges(1)).at(LATTICE)
    np.testing.assert_allclose(layers["value"], np.outer([3, 4, 8], np.ones(225)), atol=1e-5)
    assert (layers["error"] > 0).all()


def test_negative_rain_is_named():
    with pytest.raises(IsoclimeError, match=r"-3 at station 2 on 2001-02-01"):
        fit_series_model(series_of("precip", gauges(3), [[1, 1, 1], [1, -3, 1]]), gauges(3))


def test_years_and_normals_are_means_of_the_months():
    case = temperature()
    months = case.at()
    by_year = months["value"].reshape(20, 12, -1)
    lengths = [31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31]
    years, normals, annual = (case.at(time_step=step) for step in ("year", "monthly_normals", "annual_normal"))
    np.testing.assert_allclose(years["value"][0], np.average(by_year[0], 0, lengths), atol=1e-4)
    np.testing.assert_allclose(normals["value"], by_year.mean(axis=0), atol=1e-4)
    np.testing.assert_allclose(annual["value"][0], np.average(by_year.mean(axis=0), 0, lengths), atol=1e-4)
    # The weather's error averages out, but the stations' own offsets of 0.4 stay.
    assert 0.3 < annual["error"].mean() < years["error"].mean() < 0.7 * months["error"].mean()


def test_an_incomplete_year_is_no_data():
    layers = temperature().at(time_step="year", start=day("2001-02-01"), end=day("2002-12-31"))
    assert np.isnan(layers["value"][0]).all()
    assert np.isfinite(layers["value"][1]).all()
    with pytest.raises(IsoclimeError, match="no complete period"):
        temperature().job(time_step="year", end=day("2001-11-30"))


def test_a_daily_model_gives_monthly_totals_and_refuses_months_it_never_saw():
    case = rain()
    complete = replace(case.series, values=np.nan_to_num(case.series.values))
    totals = case.at(series=complete, time_step="month")["value"]
    assert totals.shape == (4, 20)
    assert totals.sum() == pytest.approx(case.at(series=complete)["value"].sum(), rel=0.1)
    with pytest.raises(IsoclimeError, match="knows nothing of May"):
        case.job(series=replace(complete, dates=complete.dates + 20))


def test_a_monthly_model_refuses_days():
    with pytest.raises(IsoclimeError, match="learnt from months"):
        temperature().job(series=series_of("tmax", temperature().stations, np.ones((3, 40)), step="day"))


def background(case, informative, names=None):
    """Each cell holds the nearest station's value, withheld or not, with a bias and noise; or other dates' values."""
    grid, random = Grid.from_extent((10, 45, 12, 47), 0.02), np.random.default_rng(0)
    lon, lat = (axis.ravel()[:, None] for axis in np.broadcast_arrays(*grid.lonlat()))
    sites = case.stations.sites, case.withheld
    away = np.hstack([np.hypot(lon - some.lon_deg, lat - some.lat_deg) for some in sites])
    values = np.hstack([case.series.values, case.truth])[:60]
    values = 0.8 * values * random.normal(1, 0.03, values.shape)
    values = values if informative else np.roll(values, 12, axis=0)
    return ArrayRaster(
        values[:, away.argmin(axis=1)], grid, "radar", names or case.series.dates[:60].astype(str).tolist()
    )


@pytest.mark.parametrize("fitted", [temperature, rain])
def test_a_background_counts_only_if_it_helps(fitted):
    case, feedback = fitted(), Feedback()
    plain, guided = case.at(), case.at(background=background(case, True), feedback=feedback)
    assert rmse(guided["value"][:60], case.truth[:60]) < 0.8 * rmse(plain["value"][:60], case.truth[:60])
    assert guided["error"][:60].mean() < 0.85 * plain["error"][:60].mean()
    np.testing.assert_allclose(guided["value"][60:], plain["value"][60:], atol=1e-4)
    assert "has no band for" in log_of(feedback)
    useless = case.at(background=background(case, False))
    assert rmse(useless["value"], case.truth) < 1.01 * rmse(plain["value"], case.truth)


def test_a_background_needs_dates_or_one_band_for_each():
    raster = background(rain(), True, [""] * 60)
    assert rain().job(background=raster, end=rain().series.dates[59]).periods.stations.size == 60
    with pytest.raises(IsoclimeError, match=r"60 bands .* have no dates, and the run has 120 days"):
        rain().job(background=raster)


def test_dates_in_the_names_of_bands():
    names = ["chirps-v2.0.1983.01.31", "19830131", "X1983-01", "Band 1983", "1983-13-01"]
    assert [str(band_date(name)) for name in names] == ["1983-01-31", "1983-01-31", "1983-01-01", "None", "None"]


def test_fitting_can_be_cancelled():
    with pytest.raises(Cancelled):
        fit_series_model(rain().series, rain().stations, feedback=Feedback(lambda fraction: fraction > 0.55))
