"""The one HTTP client, with its guards and its manners towards sites."""
