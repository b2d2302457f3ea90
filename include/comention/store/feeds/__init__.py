"""Stored feeds, their polls, the queue of downloads and the raw pages."""
