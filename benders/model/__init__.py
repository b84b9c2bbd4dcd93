"""The data that the kinds and the shared code exchange: `Kind`, `Strategy`, `Result` and `Explanation`."""
