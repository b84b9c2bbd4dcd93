"""Test programmes for prototypes, and their plans."""
