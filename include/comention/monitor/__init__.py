"""The country monitor's calculations on plain values: time series, stories and events."""
