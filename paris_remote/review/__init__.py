"""Reads a finished run for people and other tools: explain, evaluate, export. Nothing here asks the reference."""
