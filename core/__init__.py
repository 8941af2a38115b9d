"""The science and the file formats, free of QGIS and Qt."""
