"""Discrete families, one to a file."""
