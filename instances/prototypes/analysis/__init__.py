"""What the questions about a programme need that takes no solver: its rules one by one, reasons, and the past."""
