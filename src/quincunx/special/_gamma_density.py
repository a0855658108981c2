"""TRANSITIONAL."""

from __future__ import annotations

from ._saddle_point import log_gamma_density as log_gamma_density
