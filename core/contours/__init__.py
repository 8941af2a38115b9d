"""Contour lines and bands, laced on the sphere and projected last."""
