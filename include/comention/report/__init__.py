"""Figures, HTML and mail."""
