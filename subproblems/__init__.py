"""What judges a master's candidate, and the complete CP-SAT models. Only this package imports OR-Tools."""
