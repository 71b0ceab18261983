"""`--method sigma`: simple greedy matching (Lacoste-Julien and others, 2013)."""
