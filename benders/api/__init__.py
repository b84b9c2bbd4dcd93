"""The public calls that work for every kind of problem."""
