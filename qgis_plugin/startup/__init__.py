"""Finding and loading the libraries that the plugin needs."""
