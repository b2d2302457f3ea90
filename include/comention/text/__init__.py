"""Extraction, duplicates, language and tokens: from raw pages to clean documents."""
