"""Fits the weights of the default method across tasks. docs/model.md describes how."""
