"""Context-aware link rules (Sorbas): learned from one run, applied to later crawls."""
