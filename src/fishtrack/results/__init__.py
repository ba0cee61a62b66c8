"""A results folder: its file names, its lock, its cache keys and its corrections."""
