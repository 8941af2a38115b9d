import json
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from isoclime.core.errors import IsoclimeError
from isoclime.core.forecast.issuing import issue_forecasts
from isoclime.core.forecast.model import ForecastModel
from isoclime.core.forecast.weather_types import TypeModel, assign_types
from support.data import ROOT
from support.weather import regimes, synoptic, temperatures, winter_fit

TYPES, WEIGHTS = (ROOT / "tests" / "samples" / f"{kind}-1.json" for kind in ("weathertypes", "forecastmodel"))
JUNK = st.sampled_from([None, True, -1, 0, 13, 1e29, 1e308, 10**400, "", "x", "\ud800", [], [[]], [1], {}, {"a": 1}])


def assign(path):
    days = synoptic(4)
    days.columns["temp"][::7] = np.nan
    return assign_types(TypeModel.load(path), days).types


def forecast(path):
    return issue_forecasts(ForecastModel.load(path), temperatures(), regimes(), end=np.datetime64("2000-01-15")).table()


def test_version_1_of_the_types_still_opens():
    assert assign(TYPES)[:12].tolist() == [1, 1, 1, 1, 1, 1, 2, 2, 2, 1, 1, 1]


def test_version_1_of_the_weights_still_opens():
    assert forecast(WEIGHTS).columns["estimate"][:4] == pytest.approx([6.948, 6.836, 14.843, 10.485], abs=1e-3)


def test_a_saved_model_forecasts_alike(tmp_path):
    model = winter_fit().model
    replace(model, stations=model.stations[:1]).save(tmp_path / "m.json")
    direct = issue_forecasts(model, temperatures(), regimes(), end=np.datetime64("2000-01-15"))
    saved = forecast(tmp_path / "m.json").columns
    np.testing.assert_array_equal([saved["estimate"], saved["se"]], [direct.estimate[0, 0], direct.error[0, 0]])


def test_one_kind_of_model_is_not_taken_for_the_other():
    with pytest.raises(IsoclimeError, match="from weathertypes"):
        ForecastModel.load(TYPES)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("sample", "use"), [(TYPES, assign), (WEIGHTS, forecast)])
@settings(max_examples=200)
@given(data=st.data())
def test_a_damaged_file_works_or_gives_a_message(tmp_path, sample, use, data):
    document = json.loads(sample.read_text())
    parent, key = document, "content"
    for _ in range(data.draw(st.integers(1, 5))):
        if isinstance(parent[key], (dict, list)) and parent[key]:
            parent = parent[key]
            key = data.draw(st.sampled_from(list(parent if isinstance(parent, dict) else range(len(parent)))))
    if data.draw(st.integers(0, 5)):
        parent[key] = data.draw(JUNK)
    else:
        del parent[key]
    (tmp_path / "damaged.json").write_text(json.dumps(document))
    with suppress(IsoclimeError):
        assert len(use(tmp_path / "damaged.json"))
