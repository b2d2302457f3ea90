"""The database itself: connections, locks, bulk writes and migrations."""
