"""Methods that raise the lower bound."""
