import numpy as np
import pytest

from isoclime.core.errors import IsoclimeError
from isoclime.core.radiation import SolarScale, daylight_hours, extraterrestrial_mj
from isoclime.core.solar_columns import month_in_name


def test_fao_56_examples_8_and_9():
    assert extraterrestrial_mj(np.array(-20.0), 246) == pytest.approx(32.2, abs=0.05)
    assert daylight_hours(np.array(-20.0), 246) == pytest.approx(11.7, abs=0.05)


def test_polar_day_and_night():
    poles = np.array([90.0, 80.0, -80.0, -90.0])
    assert daylight_hours(poles, 172).tolist() == [24, 24, 0, 0]
    assert np.isnan(SolarScale(6, "h/day").ratio("sun", np.array([12.0, 6, 0, 0]), poles)).tolist() == [0, 0, 1, 1]


def test_units_differ_by_their_factors():
    def possible(unit):
        return float(SolarScale(7, unit).possible(np.array(45.0)))

    daily_mj = possible("MJ/m2/day")
    assert [possible(unit) / daily_mj for unit in ("kWh/m2/day", "J/cm2/day", "W/m2", "MJ/m2/month")] == pytest.approx(
        [1 / 3.6, 100, 1e6 / 86400, 31]
    )


def test_a_wrong_unit_is_refused():
    with pytest.raises(IsoclimeError, match="Check UNIT"):
        SolarScale(7, "h/day").ratio("sun", np.array([250.0, 280]), np.array([45.0, 46]))


@pytest.mark.parametrize(
    ("name", "month"),
    [
        ("sun_07", 7),
        ("ghi12", 12),
        ("Sun July", 7),
        ("sun", None),
        ("ghi_2012", None),
        ("ghi_W/m2", None),
        ("sun_13", None),
    ],
)
def test_months_in_names(name, month):
    assert month_in_name(name) == month
