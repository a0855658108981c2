"""Continuous families, one to a file."""
