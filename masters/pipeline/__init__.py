"""The MILPs and the LP bound for test pipelines."""
