"""The CP-SAT model of a project, and the subproblem that schedules a choice of modes and units."""
