"""Kriging: covariances, a solver that knows nothing of variograms, and the estimator that fits them."""
