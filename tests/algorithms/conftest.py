import pytest
from qgis.core import QgsProject

from support.lowland import HEIGHTS_M, LAT, LON, TMEAN
from support.maps import write_table
from support.qgis_app import start


@pytest.fixture
def project():
    """QGIS's current project, empty before and after the test."""
    start()
    QgsProject.instance().clear()
    yield QgsProject.instance()
    QgsProject.instance().clear()


@pytest.fixture
def lowland(tmp_path):
    """INPUT and FIELDS for the stations of ``support.lowland``."""
    table = write_table(tmp_path / "stations.csv", zip(LON, LAT, HEIGHTS_M, TMEAN), ("lon", "lat", "elev", "tmean"))
    return {"INPUT": table, "FIELDS": "tmean"}
