"""The pages on which a user draws a set-up or labels frames, and their server."""
