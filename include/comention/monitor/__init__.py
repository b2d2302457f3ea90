"""What happened to each country, as rules on plain values: series, stories and events."""
