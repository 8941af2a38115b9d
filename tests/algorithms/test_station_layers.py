"""Loaded layers go by the same rules as files."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from qgis.core import QgsProcessingFeatureSourceDefinition, QgsVectorLayer
from qgis.core import QgsVectorLayerJoinInfo as Join

from isoclime.core.projection import projection
from support.layers import memory_layer
from support.lowland import dem, mapped
from support.maps import SURFACES, scatter
from support.qgis_app import TEMPORARY, Failed, run, start


def layer_of(crs, *rows):
    """Rows of (WKT, value as text)."""
    return memory_layer(f"MultiPoint?crs={crs}", ["t:string"], rows)


@pytest.fixture
def estimate(tmp_path):
    def at(lon, lat, stations):
        (tmp_path / "target.csv").write_text(f"lon,lat\n{lon},{lat}\n")
        given = {"TARGETS": tmp_path / "target.csv", "DISTANCE": "D1", "OUTPUT_POINTS": TEMPORARY}
        result = run("gravity", INPUT=stations, FIELDS="T", **given)
        return result.rows("OUTPUT_POINTS")[0]["t_est"], result.log

    return at


def test_gaps_codes_and_features_without_a_point_are_skipped(estimate):
    corners = [(f"MULTIPOINT({x} {y})", "12,5" if x else "12.5") for x in (0, 2) for y in (0, 2)]
    others = [("MULTIPOINT(1 1)", None), ("MULTIPOINT(1 1.1)", "-9999"), ("MULTIPOINT(1 0.9)", "n/a"), ("", "99")]
    value, log = estimate(1, 1, layer_of("EPSG:4326", *corners, *others))
    assert value == pytest.approx(12.5)
    assert "1 station without a position" in log
    assert "3 stations without a value" in log


@pytest.mark.parametrize("east", [-179.5, 180.5])
def test_either_longitude_across_180(estimate, east):
    layer = layer_of("EPSG:4326", ("MULTIPOINT(179.5 0)", "10"), (f"MULTIPOINT({east} 0)", "20"))
    assert estimate(180, 0, layer)[0] == pytest.approx(15)


@pytest.mark.parametrize(
    ("crs", "message"), [("EPSG:4326", "'stations' .* look projected"), ("", "'stations' has no CRS")]
)
def test_a_wrong_or_absent_crs_stops_the_run(estimate, crs, message):
    with pytest.raises(Failed, match=message):
        estimate(9, 47, layer_of(crs, ("MULTIPOINT(500000 5200000)", "1")))


def test_a_file_that_qgis_garbles_points_to_the_reader_and_reads_by_path(estimate, tmp_path):
    path = tmp_path / "stations.csv"
    path.write_text("Normals of 2020\n\nlon;lat;t\n0;0;10,5\n2;0;20,5\n")
    start()
    with pytest.raises(Failed, match="isoclime:readstations"):
        estimate(1, 0, QgsVectorLayer(str(path), "stations", "ogr"))
    assert estimate(1, 0, path)[0] == pytest.approx(15.5)


def test_only_the_selection_is_read(estimate, project):
    rows = ("MULTIPOINT(0 0)", "10"), ("MULTIPOINT(2 0)", "20"), ("", "99"), ("MULTIPOINT(1 0)", "99")
    layer = project.addMapLayer(layer_of("EPSG:4326", *rows))
    layer.selectByIds([1, 2, 3])
    assert estimate(1, 0, QgsProcessingFeatureSourceDefinition(layer.id(), True))[0] == pytest.approx(15)


def test_input_crs_serves_a_layer_that_has_none():
    layer = layer_of("", ("MULTIPOINT(500000 5200000)", "1"), ("MULTIPOINT(510000 5210000)", "2"))
    assert mapped(INPUT=layer, FIELDS="t", INPUT_CRS="EPSG:25832").epsg == "25832"


def test_a_layer_is_read_with_its_join_filter_and_unsaved_edits():
    points = memory_layer(
        "Point?crs=EPSG:4326", ["id:string"], [(f"POINT({8 + i} {46 + i % 2})", f"s{i}") for i in range(5)]
    )
    values = memory_layer("None?", ["id:string", "t:double"], [("", f"s{i}", 10.0 + i) for i in range(5)])
    join = Join()
    join.setJoinLayer(values)
    join.setJoinFieldName("id")
    join.setTargetFieldName("id")
    points.addJoin(join)
    points.setSubsetString("id <> 's4'")
    points.startEditing()
    points.deleteFeature(1)
    rows = run("gravity", INPUT=points, FIELDS="stations_t", OUTPUT_RESIDUALS=TEMPORARY).rows("OUTPUT_RESIDUALS")
    assert [(row["id"], row["observed"]) for row in rows] == [("s1", 11), ("s2", 12), ("s3", 13)]


@pytest.mark.parametrize("name", SURFACES)
@settings(max_examples=4, deadline=None)
@given(
    crs=st.sampled_from(["EPSG:25832", "EPSG:3035", "EPSG:3857", "EPSG:4807", "ESRI:54009", "EPSG:3413"]),
    seed=st.integers(0, 100),
)
def test_the_crs_of_the_stations_does_not_change_the_map(tmp_path_factory, name, crs, seed):
    lon, lat = scatter(15, seed=seed)
    heights_m = 200 + 100 * (lon - 8)
    values = np.sin(3 * lat) - heights_m / 150 + np.random.default_rng(seed).normal(0, 0.1, 15)
    where = {"FIELDS": "tmean", "DEM": dem(tmp_path_factory.mktemp("dem")), "EXTENT": "8,10,46,48", "CELL_SIZE": 0.2}
    maps = []
    for own in ("EPSG:4326", crs):
        places = zip(*projection(own).from_lonlat(lon, lat), heights_m, values)
        rows = [(f"POINT Z ({x:.17g} {y:.17g} {z:.17g})", float(value)) for x, y, z, value in places]
        maps.append(mapped(name, INPUT=memory_layer(f"PointZ?crs={own}", ["tmean:double"], rows), **where).values)
    np.testing.assert_allclose(*maps, atol=2e-3)
