import numpy as np
import pytest

from isoclime.core.errors import IsoclimeError
from isoclime.core.feedback import Feedback
from isoclime.core.tables.stations import Layout, locate, stations_from_table
from isoclime.core.tables.table import Points
from support.logs import log_of
from support.tables import table_of

NAN = np.nan
WEST, NORTH = -(8 + 22 / 60 + 20 / 3600), 43 + 18 / 60 + 25 / 3600


def points(x, y, crs="EPSG:4326", z=None):
    return Points(np.array(x, dtype=float), np.array(y, dtype=float), crs, None if z is None else np.array(z, float))


@pytest.mark.parametrize(
    ("lon", "lat", "expected"),
    [
        ("082220W", "431825N", (WEST, NORTH)),
        ("W0082220", "N431825", (WEST, NORTH)),
        ("82220W", "431825N", (WEST, NORTH)),
        ("00822W", "4318N", (-8 - 22 / 60, 43.3)),
        ("8°22'20\"W", "43°18'25\"N", (WEST, NORTH)),
        ("8º 22′ 20″ W", "43º 18’ 25’’ N", (WEST, NORTH)),
        ("-8 22 20", "43 18 25", (WEST, NORTH)),
        ("-008:22:20", "+43:18:25", (WEST, NORTH)),
        ("8-22-20W", "43-18-25N", (WEST, NORTH)),
        ("8d22m20sW", "43d18m25s", (WEST, NORTH)),
        ("-0°30'", "0°30,6'S", (-0.5, -0.51)),
        ("120.5 e", "S 33,25°", (120.5, -33.25)),
        ("351.5", "-90", (-8.5, -90)),
        ("180.5", "0", (-179.5, 0)),
    ],
)
def test_ways_to_write_a_position(lon, lat, expected):
    at = locate(table_of(lat=[lat], lon=[lon]))
    assert (at.lon_deg[0], at.lat_deg[0]) == pytest.approx(expected, abs=1e-12)


def test_packed_degrees_without_letters():
    feedback = Feedback()
    at = locate(table_of(longitud=[-82220, 20412, -34041], latitud=[431825, 411734, 402443]), feedback=feedback)
    assert (at.lon_deg[0], at.lat_deg[0]) == pytest.approx((WEST, NORTH))
    assert "DDMMSS" in log_of(feedback)


def test_minutes_and_hemispheres_in_columns_of_their_own():
    table = table_of(lat_deg=[43], lat_min=[18], lat_sec=[25], ns=["N"], lon_deg=[8], lon_min=[30], ew=["W"], t=[1])
    at = locate(table)
    assert (at.lon_deg[0], at.lat_deg[0]) == pytest.approx((-8.5, NORTH))
    assert locate(table_of(**{"Longitude (°W)": [105.5], "Latitude (°N)": [40]})).lon_deg[0] == -105.5
    assert locate(table_of(lon=[8], lat=[43], min=[3.5], max=[12])).lat_deg[0] == 43
    assert locate(table_of(lon=[8], lat=[43], activa=["S"])).lat_deg[0] == 43


def test_o_is_east_or_west_by_language():
    assert locate(table_of(Länge=["8°30'O"], Breite=["47°N"])).lon_deg[0] == 8.5
    assert locate(table_of(longitud=["8°30'O"], latitud=["43°N"])).lon_deg[0] == -8.5
    assert list(locate(table_of(lon=["8 O", "2 E"], lat=["43", "41"])).lon_deg) == [-8, 2]


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"lon": ["8°O"], "lat": ["47"]}, "east in some languages"),
        ({"lon": ["47°N"], "lat": ["8°E"]}, "other axis"),
        ({"lon": ["8°75'"], "lat": ["47"]}, "below 60"),
        ({"lon": ["-8°E"], "lat": ["47"]}, "disagree"),
        ({"lon": ["near the sea"], "lat": ["47"]}, "row 2 holds 'near the sea'"),
        ({"lon": [40, 41], "lat": [-105, -106]}, "swapped"),
        ({"lon": [500000], "lat": [5200000]}, "look projected.*INPUT_CRS"),
        ({"lon": [451000, 452000, 453000], "lat": [311000, 322000, 333000]}, "look projected"),
        ({"lon": ["", ""], "lat": ["", ""]}, "No row of 't.csv' has a position"),
        ({"a": [1], "b": [2]}, "X_FIELD and Y_FIELD. Its columns are a, b"),
    ],
)
def test_positions_that_are_refused(columns, message):
    with pytest.raises(IsoclimeError, match=message):
        locate(table_of(**columns))


def test_projected_columns_are_preferred_with_a_projected_crs():
    table = table_of(lon=[1], lat=[1], Easting=["500 000"], Northing=["0"])
    assert locate(table, Layout(crs="EPSG:32632")).lon_deg[0] == pytest.approx(9)
    assert locate(table).lon_deg[0] == 1
    assert locate(table_of(lon=[1], lat=[1]), Layout(crs="EPSG:32632")).lon_deg[0] == 1


def test_wkt_points():
    at = locate(table_of(shape=["POINT Z (8.5 47 410)", "point(-1e1 2)", "", "MULTIPOINT ((1 2))"]))
    np.testing.assert_array_equal([at.lon_deg, at.elevation_m], [[8.5, -10, NAN, 1], [410, NAN, NAN, NAN]])
    assert locate(table_of(geom=["SRID=32632;POINT(500000 0)"])).lon_deg[0] == pytest.approx(9)


def test_a_code_counts_only_where_it_is_no_place():
    kansas = table_of(lon=[-99.9, -99, -101, -97, -98, -99.9, -999], lat=[38, 39, 38, 37, 39, -99.9, 38])
    assert list(np.isfinite(locate(kansas, Layout(missing="-99.9;-99")).lon_deg)) == [True] * 5 + [False] * 2
    alps = table_of(lon=[8, 9, 10, -99.9, 0], lat=[46, 47, 46, 46, 0])
    feedback = Feedback()
    assert list(np.isfinite(locate(alps, feedback=feedback).lon_deg)) == [True, True, True, False, True]
    assert "0°, 0°" in log_of(feedback)
    assert np.isnan(locate(alps, Layout(missing="0")).lon_deg[4])


def test_rows_without_a_position_or_a_value_are_named():
    feedback = Feedback()
    table = table_of(points([0, NAN, 1, 2], [0, NAN, 1, 2]), id=list("abcd"), t=[12, 12, NAN, 12])
    stations = stations_from_table(table, ["T"], feedback=feedback)
    assert (list(stations.ids), stations.fields) == (["a", "c", "d"], ("t",))
    np.testing.assert_array_equal(stations.values[:, 0], [12, NAN, 12])
    assert "1 station without a position: b" in log_of(feedback)
    assert "1 station without a value: c" in log_of(feedback)


def test_geometry_wins_unless_columns_are_named():
    table = table_of(points([500000], [0], "EPSG:32632"), lon=[1], lat=[2])
    assert locate(table, Layout(crs="EPSG:3857")).lon_deg[0] == pytest.approx(9)
    assert locate(table, Layout("LON", "LAT")).lon_deg[0] == 1


def test_layers_with_a_wrong_or_no_crs_are_stopped():
    with pytest.raises(IsoclimeError, match=r"'t.csv' has .*500000.*look projected.*layer's properties"):
        locate(table_of(points([500000], [5200000]), t=[1]))
    bare = table_of(points([500000], [0], None), t=[1])
    with pytest.raises(IsoclimeError, match=r"'t\.csv' has no CRS"):
        locate(bare)
    assert locate(bare, Layout(crs="EPSG:32632")).lon_deg[0] == pytest.approx(9)


def test_a_garbled_layer_points_to_the_reader():
    with pytest.raises(IsoclimeError, match="readstations"):
        stations_from_table(table_of(from_layer=True, **{"lon;lat;t": ["1;2;3"]}), ["t"])


def test_unknown_heights_stay_unknown():
    table = table_of(lon=[1] * 5, lat=[1] * 5, elev=["200", "900", "", "-999.9", "-876.5"])
    np.testing.assert_array_equal(locate(table).elevation_m, [200, 900, NAN, NAN, NAN])
    assert list(locate(table_of(lon=[1, 1], lat=[1, 1], alt=[-400, 0])).elevation_m) == [-400, 0]
    assert stations_from_table(table_of(lon=[1], lat=[1])).sites.elevation_m is None


def test_heights_from_the_column_then_from_z():
    assert list(locate(table_of(points([1, 2], [1, 2], z=[5, 6]), height=[100, NAN])).elevation_m) == [100, 6]
    assert np.isnan(locate(table_of(points([1, 2], [1, 2], z=[0, 0]), t=[1, 2])).elevation_m).all()
    xyz = table_of(x=[1], y=[2], z=[30], t=[4])
    assert stations_from_table(xyz, ["t"]).sites.elevation_m[0] == 30
    assert stations_from_table(xyz, ["z"]).sites.elevation_m is None


def test_feet():
    assert locate(table_of(lon=[1], lat=[1], elev_ft=[10000])).elevation_m[0] == 3048
    with pytest.raises(IsoclimeError, match="feet"):
        locate(table_of(lon=[1, 1, 1], lat=[1, 1, 1], elev=[5280, 9100, 10200]))


def test_ids_are_text():
    assert list(locate(table_of(lon=[1, 2], lat=[1, 2], id=[417.0, NAN])).ids) == ["417", "row 3"]
    assert list(locate(table_of(lon=[1, 2], lat=[1, 2], fid=[7, 8])).ids) == ["1", "2"]


def test_value_columns():
    table = table_of(**{"lon": [1], "lat": [1], "Rain (mm)": [1], "t (C)": [2], "t (F)": [3], "empty": [""]})
    assert stations_from_table(table, ["rain", "T (f)"]).fields == ("Rain (mm)", "t (F)")
    assert stations_from_table(table).values.shape == (1, 0)
    for field, message in (("t", "could be"), ("rain (in)", "no column"), ("empty", "has no value")):
        with pytest.raises(IsoclimeError, match=message):
            stations_from_table(table, [field])
