"""Outages, measures, the smoother and the report."""
