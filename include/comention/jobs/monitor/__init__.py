"""The country monitor's jobs: time series, stories, events, surges and briefs."""
