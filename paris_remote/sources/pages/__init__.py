"""Records from saved web pages (Amarilli, section 7.2)."""
