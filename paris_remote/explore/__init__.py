"""Chooses what to ask the reference, and keeps the answers. Nothing here decides a link."""
