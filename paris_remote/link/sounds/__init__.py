"""Matches names by their sound, across scripts and romanisations. docs/scripts.md explains it."""
