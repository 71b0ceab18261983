"""Facts with interned terms, and the paths through them."""
