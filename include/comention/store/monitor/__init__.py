"""Reading what the series, stories and events are made from."""
