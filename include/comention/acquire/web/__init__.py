"""The HTTP client, with its private-network guard, robots.txt handling and rate limits."""
