"""The compiled searches of the ready-made subproblems."""
