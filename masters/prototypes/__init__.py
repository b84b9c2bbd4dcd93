"""The masters and LP bounds for prototype fleets."""
