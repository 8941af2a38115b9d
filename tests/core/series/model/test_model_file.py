"""The model file: what it keeps, and how it fails."""

import json
from dataclasses import replace

import numpy as np
import pytest

from isoclime.core.errors import IsoclimeError
from isoclime.core.feedback import Feedback
from isoclime.core.series.gridding.points import estimate_series
from isoclime.core.series.model.model import SeriesModel
from isoclime.core.series.model.reuse import check_suits
from isoclime.core.variables import recognise
from support.data import ROOT
from support.fitted_series import network, rain, series_of, temperature
from support.logs import log_of

SAMPLE = ROOT / "tests" / "samples" / "seriesmodel-1.json"


def sample_stations(model):
    return replace(network(model.sites.lon_deg, model.sites.lat_deg, model.sites.elevation_m), ids=model.ids)


def test_a_file_of_format_1_still_serves():
    model = SeriesModel.load(SAMPLE)
    assert (model.field, model.step, len(model.ids), str(model.last)) == ("precip", "month", 6, "1990-12-01")
    stations = sample_stations(model)
    july = series_of("precip", stations, [[30, np.nan, 55, 80, 0, 41]], "2020-07")
    estimate = estimate_series(model, july, stations, stations.sites.take([1]))
    assert (estimate.value[0, 0], estimate.error[0, 0]) == pytest.approx((73.34, 29.10), rel=1e-3)


@pytest.mark.parametrize("fitted", [temperature, rain])
def test_a_saved_model_gives_the_same_answers(fitted, tmp_path):
    case = fitted()
    case.model.save(tmp_path / "model.json")
    again = estimate_series(SeriesModel.load(tmp_path / "model.json"), case.series, case.stations, case.withheld)
    np.testing.assert_allclose(again.value, case.at()["value"], atol=1e-4)
    np.testing.assert_allclose(again.error, case.at()["error"], atol=1e-4)


@pytest.mark.parametrize("field", ["tmax", "humidity", "vapour", "pressure", "ghi", "sunshine", "wind"])
def test_a_model_of_any_variable_opens_again(field, tmp_path):
    replace(temperature().model, variable=recognise(field)).save(tmp_path / "model.json")
    assert SeriesModel.load(tmp_path / "model.json").variable is recognise(field)


def test_map_parameters_of_another_release_are_not_used():
    case = rain()
    wild = {month: dict.fromkeys(own, 9.0) for month, own in case.model.hint.parameters.items()}
    model = replace(case.model, hint=replace(case.model.hint, key="0.0.1 height=True", parameters=wild))
    again = estimate_series(model, case.series, case.stations, case.withheld)
    np.testing.assert_allclose(again.value, case.at()["value"], atol=1e-4)


@pytest.mark.parametrize(
    "damage",
    [
        lambda content: content["normals"].pop(),
        lambda content: content["lat_deg"].__setitem__(0, 95),
        lambda content: content.update(step="day"),
        lambda content: content.update(first=None),
        lambda content: content["statistics"]["month"]["variations"].pop(),
        lambda content: content["statistics"]["month"]["variations"][3]["covariance"].update(near_km=-1),
        lambda content: content["statistics"]["month"]["variations"][3]["noise"].__setitem__(2, None),
        lambda content: content["statistics"]["month"]["formula"].update(gain="much"),
    ],
)
def test_a_damaged_file_is_named(damage, tmp_path):
    document = json.loads(SAMPLE.read_text())
    damage(document["content"])
    (tmp_path / "old.json").write_text(json.dumps(document))
    with pytest.raises(IsoclimeError, match=r"'old\.json' is damaged"):
        SeriesModel.load(tmp_path / "old.json")


def test_a_newer_file_asks_for_an_update(tmp_path):
    (tmp_path / "new.json").write_text(json.dumps({**json.loads(SAMPLE.read_text()), "version": 2}))
    with pytest.raises(IsoclimeError, match="Update the plugin"):
        SeriesModel.load(tmp_path / "new.json")


def test_another_variable_or_region_is_refused_and_another_name_remarked():
    model, feedback = SeriesModel.load(SAMPLE), Feedback()
    stations = sample_stations(model)
    series = series_of("rain", stations, np.ones((1, 6)))
    check_suits(model, series, stations, "auto", feedback)
    assert "The model of 'precip' is used for 'rain'" in log_of(feedback)
    with pytest.raises(IsoclimeError, match="'tmax' is taken as temperature"):
        check_suits(model, replace(series, field="tmax"), stations, "auto")
    with pytest.raises(IsoclimeError, match="another region"):
        check_suits(model, series, network([10] * 6, [45] * 6), "auto")
