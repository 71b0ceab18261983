"""A module for each type of value, which says how it is read, looked up and compared."""
