"""A help desk on Django."""
