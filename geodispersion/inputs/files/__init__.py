"""From a path to a frame, and nothing else: tables, layers and SaTScan's files."""
