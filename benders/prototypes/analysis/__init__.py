"""A planner's questions about a test programme: why, what if, and what now. The calls are in `benders.api.analysis`."""
