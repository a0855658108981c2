"""TRANSITIONAL."""

from __future__ import annotations

from ._truncated_normal import Summary as Summary
from ._truncated_normal import truncated_moment as truncated_moment
from ._truncated_normal import truncated_summary as truncated_summary
