"""Facts for either side, from a finished run."""
