"""Maximum likelihood estimation of univariate distributions, and selection among families."""
