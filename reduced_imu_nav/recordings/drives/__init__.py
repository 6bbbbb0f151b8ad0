"""A drive as a folder of CSV files."""
