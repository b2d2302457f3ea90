"""Managing the feeds, and the hourly round that reads them. Start at ``fetch``."""
