"""Other trackers' files: one module for each tool, and what they share."""
