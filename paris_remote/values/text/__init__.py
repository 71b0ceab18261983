"""Text as a type of value. It takes several modules, since most of the work on literals is on text."""
