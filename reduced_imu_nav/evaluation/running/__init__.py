"""Reads recordings, plans their outages, and runs filters over them."""
