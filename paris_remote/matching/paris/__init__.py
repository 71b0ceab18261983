"""The model of the papers, and its published variants."""
