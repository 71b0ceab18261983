"""Run folders: writing them, and everything that only reads them."""
