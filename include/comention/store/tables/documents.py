"""Tables for documents."""
