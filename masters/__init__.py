"""The MILP side: Benders masters, LP bounds and complete formulations."""
