"""Monitoring an installation: finding its problems, and alerting the operator."""
