"""The formats in which tables and graphs leave the system."""
