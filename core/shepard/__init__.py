"""Shepard's method on the sphere (Willmott, Rowe and Philpot 1985), and its planar twin."""

from .method import Shepard, planar_shepard

__all__ = ["Shepard", "planar_shepard"]
