"""Users' tables in, and our tables out."""
