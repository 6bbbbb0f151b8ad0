"""Shows what was measured: in the terminal, as JSON and as a page."""
