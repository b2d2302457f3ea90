"""Annotating and searching documents, and trying both steps on a file."""
