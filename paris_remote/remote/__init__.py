"""The reference: two questions, and all that it takes to ask them of a SPARQL store."""
