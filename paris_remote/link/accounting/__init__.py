"""Turns what a method found into results: every entity, relation and class accounted for."""
