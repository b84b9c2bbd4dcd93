"""Readers for benchmark formats. Each accounts for every value in a file, or refuses the file."""
