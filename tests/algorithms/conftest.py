import pytest
from qgis.core import QgsProject

from support.qgis_app import start


@pytest.fixture
def project():
    """QGIS's current project, empty before and after the test."""
    start()
    QgsProject.instance().clear()
    yield QgsProject.instance()
    QgsProject.instance().clear()
