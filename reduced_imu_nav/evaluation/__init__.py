"""How well the filter works on a recording: running, measuring and reporting."""
