"""A planner's questions about a test programme: why, what if, and what now. `calls.py` holds the public calls."""
