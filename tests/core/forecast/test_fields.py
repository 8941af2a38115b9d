import pytest

from isoclime.core.errors import IsoclimeError
from isoclime.core.forecast.fields import find_field, temperature_fields


@pytest.mark.parametrize(
    "pair", [("tmax", "tmin"), ("TX", "TN"), ("Max Temp (°C)", "Min Temp (°C)"), ("tasmax", "tasmin")]
)
def test_the_extremes_are_found_among_other_maxima(pair):
    assert temperature_fields(["id", "pres_max", "pres_min", "gust_max", *pair]) == pair


def test_a_lone_temperature_is_taken_and_a_doubt_is_refused():
    assert temperature_fields(["id", "date", "tmean", "precip"]) == ("tmean",)
    with pytest.raises(IsoclimeError, match="Name it in FIELD"):
        temperature_fields(["id", "date", "a", "b"])
    with pytest.raises(IsoclimeError, match="could each be WIND_DIRECTION_FIELD"):
        find_field(["wind_dir", "gust_dir"], "WIND_DIRECTION_FIELD")
