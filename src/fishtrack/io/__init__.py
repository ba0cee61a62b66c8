"""Video, and one module per file format."""
