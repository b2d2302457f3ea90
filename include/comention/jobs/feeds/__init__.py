"""Managing the feeds, and the hourly round that reads them. The entry point is ``fetch``."""
