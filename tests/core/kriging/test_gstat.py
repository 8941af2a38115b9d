"""Against gstat 2.1.0's krige() and variogram(), on a network so small that the plane and the sphere agree."""

import numpy as np
import pytest

from isoclime.core.kriging.kriging import Kriging
from isoclime.core.sites import Sites, Stations

STATIONS = Stations.from_arrays(
    [8.02, 8.11, 8.25, 8.07, 8.19, 8.31, 8.14, 8.28, 8.04, 8.22, 8.35, 8.17],
    [47.03, 47.08, 47.02, 47.17, 47.15, 47.11, 47.25, 47.22, 47.29, 47.31, 47.28, 47.00],
    [9.1, 8.3, 9.9, 5.8, 4.9, 8.0, 8.2, 3.1, 6.0, 9.4, 5.7, 8.4],
    [420, 610, 380, 950, 1240, 700, 560, 1480, 830, 450, 1100, 520],
)
TARGETS = Sites([8.10, 8.24, 8.40], [47.12, 47.26, 47.05], [800, 1300, 300])
MODELS = {
    "exponential": {"variogram": "exponential", "range_km": 15},
    "spherical": {"variogram": "spherical", "range_km": 25},
    "gaussian": {"variogram": "gaussian", "range_km": 12},
    "matern1.5": {"variogram": "matern", "range_km": 6, "smoothness": 1.5},
    "matern0.8": {"variogram": "matern", "range_km": 10, "smoothness": 0.8},
    "matern2.5": {"variogram": "matern", "range_km": 5, "smoothness": 2.5},
}
# Estimates and variances in an azimuthal equidistant plane, with psill = 4, nugget = 0.3, beta = 7 for simple
# kriging, and nmax after the method's name. Regression kriging is lm(z ~ h) plus krige(residual ~ 1).
GSTAT = {
    ("ordinary", "exponential"): ([6.95010, 6.38239, 8.18467], [1.64860, 1.68222, 3.20569]),
    ("simple", "exponential"): ([6.93786, 6.38240, 7.97837], [1.64797, 1.68222, 3.02723]),
    ("universal", "exponential"): ([7.06080, 4.19805, 10.24683], [1.64935, 1.97298, 3.46483]),
    ("regression", "exponential"): ([7.05664, 4.28006, 10.16941], [1.64860, 1.68222, 3.20569]),
    ("position", "exponential"): ([6.94846, 6.38982, 8.54224], [1.65104, 1.68232, 4.31313]),
    ("height_position", "exponential"): ([7.03737, 4.15607, 10.77612], [1.65155, 1.99811, 4.62896]),
    ("ordinary 5", "exponential"): ([6.90587, 6.42340, 7.86795], [1.64913, 1.68284, 3.30149]),
    ("simple 5", "exponential"): ([6.90267, 6.41814, 8.03245], [1.64829, 1.68266, 3.03253]),
    ("universal 5", "exponential"): ([7.04157, 4.27851, 10.27943], [1.65417, 2.18243, 4.03728]),
    ("regression 5", "exponential"): ([7.05458, 4.27672, 10.20650], [1.64913, 1.68284, 3.30149]),
    ("ordinary", "spherical"): ([6.91036, 6.33330, 8.78284], [1.59959, 1.63395, 3.53798]),
    ("simple", "spherical"): ([6.88929, 6.34208, 8.56113], [1.59709, 1.63352, 3.26160]),
    ("universal", "spherical"): ([7.08532, 4.19418, 10.20735], [1.60174, 1.95523, 3.68046]),
    ("regression", "spherical"): ([7.07724, 4.29300, 10.14154], [1.59959, 1.63395, 3.53798]),
    ("ordinary", "gaussian"): ([6.81410, 6.45571, 9.15367], [0.61631, 0.67212, 3.12220]),
    ("simple", "gaussian"): ([6.80395, 6.46898, 8.98861], [0.61540, 0.67057, 2.88235]),
    ("universal", "gaussian"): ([7.15473, 4.19641, 10.25324], [0.62362, 0.99373, 3.19838]),
    ("regression", "gaussian"): ([7.13370, 4.33587, 10.18537], [0.61631, 0.67212, 3.12220]),
    ("ordinary", "matern1.5"): ([6.85364, 6.36183, 8.61454], [1.03992, 1.11723, 3.27046]),
    ("simple", "matern1.5"): ([6.84215, 6.37808, 8.39355], [1.03928, 1.11595, 3.03402]),
    ("universal", "matern1.5"): ([7.11074, 4.19476, 10.25535], [1.04411, 1.41454, 3.44090]),
    ("regression", "matern1.5"): ([7.09780, 4.30377, 10.17281], [1.03992, 1.11723, 3.27046]),
    ("ordinary", "matern0.8"): ([6.89537, 6.35970, 8.40294], [1.32304, 1.37706, 3.18888]),
    ("simple", "matern0.8"): ([6.88454, 6.36978, 8.18151], [1.32255, 1.37663, 2.98331]),
    ("universal", "matern0.8"): ([7.08367, 4.19572, 10.25915], [1.32518, 1.66019, 3.39720]),
    ("regression", "matern0.8"): ([7.07528, 4.29214, 10.17644], [1.32304, 1.37706, 3.18888]),
    ("ordinary", "matern2.5"): ([6.83970, 6.37454, 9.06258], [0.70159, 0.74880, 2.78682]),
    ("simple", "matern2.5"): ([6.83133, 6.39237, 8.85889], [0.70125, 0.74725, 2.58380]),
    ("universal", "matern2.5"): ([7.12777, 4.18234, 10.28379], [0.70587, 0.99654, 2.86370]),
    ("regression", "matern2.5"): ([7.11077, 4.31174, 10.21171], [0.70159, 0.74880, 2.78682]),
}


@pytest.mark.parametrize(("case", "model"), GSTAT)
def test_estimate_and_variance(case, model):
    name, *count = case.split()
    method = {"method": "universal", "trend": name} if "position" in name else {"method": name}
    neighbours = int(count[0]) if count else None
    kriging = Kriging(**method, **MODELS[model], nugget=0.3, partial_sill=4, mean=7, neighbours=neighbours)
    estimate = kriging.fit(STATIONS).predict(TARGETS, error=True)
    np.testing.assert_allclose(estimate.value[:, 0], GSTAT[case, model][0], rtol=1e-4)
    np.testing.assert_allclose(estimate.error[:, 0] ** 2, GSTAT[case, model][1], rtol=1e-4)


def test_sample_variogram_of_residuals():
    sample = Kriging("regression").fit(STATIONS).sample_variogram(cutoff_km=30, bins=4)
    assert sample.pairs.tolist() == [1, 21, 22, 15]
    np.testing.assert_allclose(sample.distance_km, [6.460485, 10.703495, 18.444219, 26.487803], rtol=1e-5)
    np.testing.assert_allclose(sample.semivariance, [0.2403188, 0.1149105, 0.1565564, 0.2066467], rtol=1e-5)
