"""The decomposition loop and the state that a run shares. Nothing here knows a kind of problem."""
