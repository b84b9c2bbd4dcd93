"""What a report is made of: sections, tables, charts, and the templates that turn them into HTML."""
