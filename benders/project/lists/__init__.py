"""A compiled genetic search over activity lists, for projects with precedences, modes and constant capacities."""
