"""Computing, comparing, publishing and exporting windows' networks."""
