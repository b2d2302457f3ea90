"""Watching over an installation: what is amiss in it, and who hears of that."""
