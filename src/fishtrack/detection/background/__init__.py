"""A detector for a fixed camera that needs no labels and no weights."""
