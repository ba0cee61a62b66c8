"""What the readers of tracks share: columns, clocks and skeletons."""
