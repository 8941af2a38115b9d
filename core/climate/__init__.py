"""The automatic climate map: a Gaussian process on position, height and terrain that sets itself up."""
