"""Public sources of news and quotes. ``sync`` fetches them, and each source is one module here."""
