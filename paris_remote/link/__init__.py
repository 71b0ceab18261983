"""Decides the links. Every job calls `linker.link`."""
