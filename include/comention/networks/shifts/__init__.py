"""Shifts in how often a pair is named together: within a window, and from week to week."""
