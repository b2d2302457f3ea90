"""Feeds: their formats, lists of them, and the way from an entry to an article."""
