"""Points along streams, roads and shores."""
