"""Vendor files and quality checks: from spreadsheets to CDS quotes."""
