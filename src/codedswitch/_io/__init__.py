"""Text and tables as people save them, and output files that are whole or absent."""
