"""Networks of countries from financial news, compared with the CDS market."""
