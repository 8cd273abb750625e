"""The product's version. Cached solutions are keyed by it."""

__version__ = "1.0.0"
