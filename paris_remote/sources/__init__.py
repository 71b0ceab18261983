"""Turns what the user has into facts: tables, documents, RDF, saved pages and web sites."""
