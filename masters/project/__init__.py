"""The MILP side of projects: the Benders master and the resource-task-network formulation."""
