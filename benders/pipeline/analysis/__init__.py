"""The planner's questions about a pipeline."""
