"""Distributions made from other distributions, from data, or from scipy's objects."""
