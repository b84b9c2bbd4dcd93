"""Solving programmes with options: the configurations are generated, and chosen together with the schedule."""
