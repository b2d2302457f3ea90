"""Importing quotes, on request or unattended, and checking their quality."""
