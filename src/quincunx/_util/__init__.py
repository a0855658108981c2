"""Helpers that every layer shares: argument checks, callback guards, chunking and caching."""
