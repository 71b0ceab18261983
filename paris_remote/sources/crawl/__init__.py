"""Probes a search form, and saves its result pages (Amarilli, section 7.3)."""
