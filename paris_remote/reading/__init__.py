"""Readers of what users bring: RDF, tables, records and files of links."""
