"""The run folder, and what is made from it without a question to the reference."""
