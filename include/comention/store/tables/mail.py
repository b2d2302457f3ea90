"""Tables for mail."""
