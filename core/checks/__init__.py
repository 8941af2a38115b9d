"""Evidence for a map: comparing methods, and checking stations."""
