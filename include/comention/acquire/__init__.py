"""Feeds, polite HTTP and archive readers: from the web to raw pages."""
