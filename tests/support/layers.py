"""Vector layers as a user has them open in QGIS."""

from qgis.core import QgsFeature, QgsGeometry, QgsVectorLayer

from support.qgis_app import start


def memory_layer(kind, fields, rows):
    """Named "stations". ``kind`` is as "Point?crs=EPSG:4326", and each row is (WKT, *attributes)."""
    start()
    made = QgsVectorLayer(f"{kind}&{'&'.join(f'field={field}' for field in fields)}", "stations", "memory")
    for wkt, *attributes in rows:
        feature = QgsFeature(made.fields())
        feature.setAttributes(attributes)
        feature.setGeometry(QgsGeometry.fromWkt(wkt))
        made.dataProvider().addFeature(feature)
    return made
