"""All SQL: tables, queries and transactions."""
