import numpy as np

from isoclime.core.sites import Stations


def test_twins_are_within_a_metre_also_across_180_and_at_a_pole():
    lon, lat = np.array([(180, 0), (-180, 0), (5, 90), (77, 90), (8, 47), (8, 47.000005), (8, 47.001)]).T
    spots = Stations.from_arrays(lon, lat, lon).spots()
    assert (spots[0:6:2] == spots[1:6:2]).all()
    assert len(set(spots)) == 4
