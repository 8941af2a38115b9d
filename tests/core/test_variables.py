import pytest

from isoclime.core.variables import recognise


@pytest.mark.parametrize(
    ("variable", "names"),
    [
        ("temperature", ["tmax_07", "Température", "TX", "t_mean", "air temp (C)"]),
        ("precipitation", ["precip_01", "PRCP", "Niederschlag", "rainfall", "Precipitación"]),
        ("pressure", ["pres_max", "MSLP", "Luftdruck"]),
        ("vapour", ["vap_01", "vapour pressure"]),
        ("sunshine", ["sun_07"]),
        ("irradiation", ["GHI", "global radiation"]),
        ("other", ["value", "precip_anomaly", "terrain", "rain_days", "drainage", "gradient"]),
    ],
)
def test_variables_in_names(variable, names):
    assert {name: recognise(name).name for name in names} == dict.fromkeys(names, variable)
