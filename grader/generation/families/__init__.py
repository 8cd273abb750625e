"""Families of problems: one module for each bundled lab, named after it."""
