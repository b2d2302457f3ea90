"""Importing quotes, by hand or unattended, and checking their quality."""
