"""Importing history: articles, and mentions that another tagger has counted."""
