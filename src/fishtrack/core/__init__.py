"""The tracks table, boxes, frames and errors. Imports nothing else of fishtrack."""
