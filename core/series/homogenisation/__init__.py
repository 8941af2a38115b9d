"""Finding and removing artificial breaks in station series."""
