"""What happened to each country: its series, stories, events, surges and brief."""
