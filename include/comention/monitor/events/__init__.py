"""A sovereign's events: changes of its rating, defaults and rescues."""
