"""Running a strategy of any kind: options, checkpoints, analyses of many solves, and jobs in other processes."""
