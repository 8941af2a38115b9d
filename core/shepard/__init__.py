"""Shepard's method on the sphere (Willmott, Rowe and Philpot 1985), and its planar twin."""
