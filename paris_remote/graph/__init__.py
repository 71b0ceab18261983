"""Ontologies as interned arrays, and the paths through them."""
