"""Tables for results."""
