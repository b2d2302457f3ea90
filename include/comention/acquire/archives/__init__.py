"""Readers for archives of news: tables of articles, WARC and GDELT."""
