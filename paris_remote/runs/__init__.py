"""A run from end to end, its folder, and what is made from that without a question to the reference."""
