"""Whole jobs, put together from the configs."""
