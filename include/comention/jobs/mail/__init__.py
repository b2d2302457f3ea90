"""Mailing reports and alerts, once each."""
