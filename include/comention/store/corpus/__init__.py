"""Stored documents, with their texts, copies and annotations."""
