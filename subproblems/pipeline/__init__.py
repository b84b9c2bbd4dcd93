"""The subproblems that check and evaluate the arcs and the outsourcing from a pipeline's master."""
