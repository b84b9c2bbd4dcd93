"""The planner's questions about a project."""
