"""What is a fish in a few frames of a recording, by looks, change, path and count together."""
