"""Labelled pictures and sequences, one module for each format."""
