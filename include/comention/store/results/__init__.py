"""Stored networks of each window."""
