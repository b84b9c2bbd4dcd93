"""What judges the arcs and the outsourcing that a pipeline's master proposes."""
