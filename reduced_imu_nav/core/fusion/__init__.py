"""Runs the filter over a stream: scheduling, alignment, rewinding and reporting."""
