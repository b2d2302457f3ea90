"""Market quotes: reading vendors' files and public sources, and checking their quality."""
