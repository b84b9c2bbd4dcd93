"""The solver-neutral words of a decomposition, the registry of cut families, and conflict shrinking."""
