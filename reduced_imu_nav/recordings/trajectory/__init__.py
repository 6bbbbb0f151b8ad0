"""Estimates, written as they come."""
