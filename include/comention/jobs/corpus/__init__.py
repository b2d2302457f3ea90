"""Annotating and searching documents, and trying extraction and annotation on a file."""
