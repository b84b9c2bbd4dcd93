"""Options, the rules on what can be built together, and what tests need of them. Nothing here uses a solver."""
