"""Expressions, problems, lab files, and the plain types that the other layers exchange."""
