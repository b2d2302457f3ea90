"""Co-occurrence and correlation networks, and their comparison, on data frames."""
