import numpy as np
import pytest

from isoclime.core import ArrayRaster, Grid, IsoclimeError, RasterFile, save_raster
from isoclime.core.rasters.writing import RasterWriter

RASTER = ArrayRaster(np.array([[1.0, np.nan]]), Grid.from_extent((0, 0, 2, 1), 1))


def test_a_script_saves_a_raster_into_a_new_folder(tmp_path):
    path = tmp_path / "maps" / "a.tif"
    save_raster(RASTER, path)
    np.testing.assert_array_equal(RasterFile(path).read(RASTER.grid.whole), RASTER.values[0])
    assert list(path.parent.iterdir()) == [path]


def test_a_failed_save_leaves_the_earlier_file(tmp_path, monkeypatch):
    def full_disk(*_):
        raise IsoclimeError("no space")

    path = tmp_path / "a.tif"
    path.write_bytes(b"an earlier map")
    monkeypatch.setattr(RasterWriter, "write", full_disk)
    with pytest.raises(IsoclimeError, match="no space"):
        save_raster(RASTER, path)
    assert {file: file.read_bytes() for file in tmp_path.iterdir()} == {path: b"an earlier map"}
