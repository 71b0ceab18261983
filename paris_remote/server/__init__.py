"""`serve`: a run for review, and the Reconciliation Service API."""
