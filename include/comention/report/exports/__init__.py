"""The file formats in which tables and graphs are exported."""
