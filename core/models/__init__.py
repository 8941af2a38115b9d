"""Model files: versioned, and data only."""
