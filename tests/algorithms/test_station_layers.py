"""Loaded layers go by the same rules as files."""

import pytest
from qgis.core import QgsFeature, QgsGeometry, QgsProcessingFeatureSourceDefinition, QgsProject, QgsVectorLayer

from support.qgis_app import Failed, run, start


def layer_of(crs, *rows):
    """Rows of (WKT or None, value as text)."""
    start()
    layer = QgsVectorLayer(f"MultiPoint?crs={crs}&field=t:string", "gauges", "memory")
    for wkt, value in rows:
        feature = QgsFeature()
        feature.setAttributes([value])
        feature.setGeometry(QgsGeometry.fromWkt(wkt or ""))
        layer.dataProvider().addFeature(feature)
    return layer


@pytest.fixture
def estimate(tmp_path):
    def at(lon, lat, stations):
        (tmp_path / "target.csv").write_text(f"lon,lat\n{lon},{lat}\n")
        given = {"TARGETS": tmp_path / "target.csv", "DISTANCE": "D1", "OUTPUT_POINTS": "TEMPORARY_OUTPUT"}
        result = run("gravity", INPUT=stations, FIELDS="T", **given)
        return result.rows("OUTPUT_POINTS")[0]["t_est"], result.log

    return at


def test_gaps_codes_and_features_without_a_point_are_skipped(estimate):
    corners = [(f"MULTIPOINT({x} {y})", "12,5" if x else "12.5") for x in (0, 2) for y in (0, 2)]
    others = [("MULTIPOINT(1 1)", None), ("MULTIPOINT(1 1.1)", "-9999"), ("MULTIPOINT(1 0.9)", "n/a"), (None, "99")]
    value, log = estimate(1, 1, layer_of("EPSG:4326", *corners, *others))
    assert value == pytest.approx(12.5)
    assert "1 station without a position" in log
    assert "3 stations without a value" in log


def test_only_the_selection_is_read(estimate):
    layer = layer_of("EPSG:4326", ("MULTIPOINT(0 0)", "10"), ("MULTIPOINT(2 0)", "20"), ("MULTIPOINT(1 0)", "no"))
    QgsProject.instance().addMapLayer(layer)
    layer.selectByIds([1, 2])
    try:
        assert estimate(1, 0, QgsProcessingFeatureSourceDefinition(layer.id(), True))[0] == pytest.approx(15)
    finally:
        QgsProject.instance().removeMapLayer(layer)


@pytest.mark.parametrize("east", [-179.5, 180.5])
def test_either_longitude_across_180(estimate, east):
    layer = layer_of("EPSG:4326", ("MULTIPOINT(179.5 0)", "10"), (f"MULTIPOINT({east} 0)", "20"))
    assert estimate(180, 0, layer)[0] == pytest.approx(15)


@pytest.mark.parametrize(("crs", "message"), [("EPSG:4326", "'gauges' .* look projected"), ("", "'gauges' has no CRS")])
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
