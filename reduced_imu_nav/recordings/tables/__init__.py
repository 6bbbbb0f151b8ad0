"""CSV files as people save them, read in blocks of stamped numbers."""
