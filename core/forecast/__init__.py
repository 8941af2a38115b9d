"""Temperature forecasts for stations from weather types, after Hervada-Sala et al. (2000)."""
