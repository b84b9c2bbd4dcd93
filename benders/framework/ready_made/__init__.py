"""Subproblems that know their own structure: each brings a relaxation, heuristics, an exact check and cuts."""
