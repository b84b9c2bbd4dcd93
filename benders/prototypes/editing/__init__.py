"""Changing a test programme and its plan by hand. `editor.py` has the `Editor` that `benders serve` uses."""
