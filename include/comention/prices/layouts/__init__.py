"""Reads vendors' files of quotes in any layout. The entry point is ``reader``."""
