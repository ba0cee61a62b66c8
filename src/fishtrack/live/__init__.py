"""A camera that never stops: its frames, its rolling files, and its alerts on their way out."""
