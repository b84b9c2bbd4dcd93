"""Reading and writing instances and results, in every file format."""
