"""Signs that a row is not what a method takes it for."""
