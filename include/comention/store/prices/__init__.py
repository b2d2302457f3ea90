"""Stored quotes, their imports and their quality flags."""
