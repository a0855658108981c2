"""Base classes that several families share, because their formulas have one form."""
