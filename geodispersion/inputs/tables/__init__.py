"""Text files and workbooks as tables, and their columns as checked values."""
