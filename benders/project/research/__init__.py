"""Comparison methods from the literature."""
