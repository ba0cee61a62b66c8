"""Figures, pictures and videos, drawn from tables."""
