"""Importing historical news: articles, and mentions that another tagger has counted."""
