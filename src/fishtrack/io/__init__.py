"""Video, tracks, labels, tables and our own stored files, with one module for each format."""
