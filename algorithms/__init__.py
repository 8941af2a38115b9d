"""The QGIS side: one module per algorithm, and the provider."""
