"""Arrays as a script gives them."""

import numpy as np
import pytest

from isoclime.core import ArrayRaster, ClimateMap, Feedback, Gravity, Grid, IsoclimeError, Kriging, Sites, Stations

LON, LAT, HEIGHTS_M, VALUES = [0, 1, 0, 1], [40, 40, 41, 41], [0, 500, 1000, 1500], [20, 17, 14, 11]
GIVEN = {"lon_deg": LON, "lat_deg": LAT, "values": VALUES, "elevation_m": HEIGHTS_M}


@pytest.mark.parametrize(
    ("wrong", "words"),
    [
        ({"lon_deg": [0, np.nan, 0, 1]}, "1 station: number 2"),
        ({"lat_deg": [40, 40, 95, 41]}, "1 station: number 3"),
        ({"values": VALUES[:3]}, "a row for each of 4"),
        ({"values": ["warm"] * 4}, "values must hold numbers"),
        ({"elevation_m": HEIGHTS_M[:3]}, r"elevation_m \(3,\)"),
        ({"fields": ("tmax", "tmin")}, "2 names for 1 column"),
    ],
)
def test_impossible_stations_are_refused(wrong, words):
    with pytest.raises(IsoclimeError, match=words):
        Stations.from_arrays(**{**GIVEN, **wrong})


def test_one_name_is_not_spelt_out():
    assert Stations.from_arrays(**GIVEN, fields="tmax").fields == ("tmax",)


def test_what_is_masked_has_no_value():
    coded = np.ma.masked_equal([20, -999, 14, 11], -999)
    np.testing.assert_array_equal(Stations.from_arrays(LON, LAT, coded).values[:, 0], [20, np.nan, 14, 11])
    raster = ArrayRaster(coded.reshape(2, 2), Grid.from_extent((0, 0, 2, 2), 1))
    np.testing.assert_array_equal(raster.values, [[[20, np.nan], [14, 11]]])


def test_a_mesh_of_places_at_one_height_is_taken_row_by_row():
    sites = Sites(*np.meshgrid([0, 1], [40, 41]), 100)
    assert (list(sites.lon_deg), list(sites.lat_deg), list(sites.elevation_m)) == (LON, LAT, [100] * 4)


@pytest.mark.parametrize("shape", [(3, 4), (3, 5)])
def test_values_of_another_shape_than_their_grid_are_refused(shape):
    with pytest.raises(IsoclimeError, match="4 rows of 3 columns"):
        ArrayRaster(np.zeros(shape), Grid.from_extent((0, 0, 3, 4), 1))


def test_a_station_without_a_height_is_named_wherever_height_counts():
    stations, feedback = Stations.from_arrays(LON, LAT, VALUES, [0, np.nan, 1000, 1500]), Feedback()
    for estimator in (ClimateMap(), Kriging("universal")):
        with pytest.raises(IsoclimeError, match="No height for 1 station: 2"):
            estimator.fit(stations)
    at = Sites(1, 40, 500)
    without = Gravity().fit(stations.take([0, 2, 3])).predict(at).value
    assert Gravity().fit(stations, feedback).predict(at).value == pytest.approx(without)
    assert feedback.messages == [("Skipped 1 station without a height: 2.", True)]
    assert Kriging().fit(stations).predict(at).value == pytest.approx(17, abs=1e-3)
