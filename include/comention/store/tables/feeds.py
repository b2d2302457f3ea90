"""Tables for feeds."""
