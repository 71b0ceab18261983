"""What every layer speaks of: terms, settings, results and errors."""
