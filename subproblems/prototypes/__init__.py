"""The CP-SAT models for prototype fleets."""
