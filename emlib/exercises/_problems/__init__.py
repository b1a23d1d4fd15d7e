"""The checks behind the problem sheets. Each module here is found by its name."""
