"""The CP-SAT and LP models of the ready-made subproblems."""
