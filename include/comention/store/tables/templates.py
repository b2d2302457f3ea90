"""Tables for templates."""
