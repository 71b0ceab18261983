"""The page for review."""
