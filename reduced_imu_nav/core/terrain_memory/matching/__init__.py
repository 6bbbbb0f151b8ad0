"""The aid that matches remembered roads. It is imported only where there are some."""
