"""Reading vendors' files of quotes, whatever their layout. Start at ``reader``."""
