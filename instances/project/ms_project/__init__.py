"""The XML format of Microsoft Project (MSPDI), in and out."""
