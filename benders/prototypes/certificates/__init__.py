"""Finding certificates. Nothing here has to be trusted: a bound counts only once `benders.checker` has passed it."""
