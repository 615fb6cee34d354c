"""The version, apart so that the report can name it without importing the whole package."""

__version__ = "0.1.0"
