"""Filling the gaps of station series."""
