"""The alignment methods, and the exploration that feeds them."""
