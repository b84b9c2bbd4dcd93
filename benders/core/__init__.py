"""What every layer needs: errors, time budgets, the clock and array types."""
