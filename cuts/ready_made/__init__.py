"""The rows and cuts of the ready-made subproblems. They number the items of a subproblem from 0, and use no solver."""
