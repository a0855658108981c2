"""The values that a parameter may take."""

from __future__ import annotations

import math
import sys
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._arguments import as_floats
from ._arrays import read_only
from ._cases import Condition, anywhere
from ._typing import BoolArray, FloatArray

_LEAST = math.ulp(0.0)
_GREATEST = sys.float_info.max


class DomainError(ValueError):
    """A parameter lies outside its domain. Users know it only as a ValueError."""


def require(holds: Condition, rule: str, **parameters: ArrayLike) -> None:
    """Raise an error with the first values for which a rule across parameters fails."""
    if anywhere(failed := np.logical_not(holds)):
        index = tuple(np.argwhere(failed)[0].tolist())
        place = f" at [{', '.join(map(str, index))}]" if index else ""
        values = (
            f"{name}={np.broadcast_to(v, failed.shape)[index]}" for name, v in parameters.items()
        )
        raise DomainError(f"{rule}, but{place} they are {', '.join(values)}")


@dataclass(frozen=True, slots=True)
class Domain:
    """A closed interval, or the integers in one."""

    description: str
    lowest: float
    highest: float
    integer: bool = False

    def contains(self, values: FloatArray) -> BoolArray:
        """Test each value. NaN is in no domain."""
        inside = (values >= self.lowest) & (values <= self.highest)
        return inside & (values == np.floor(values)) if self.integer else inside

    def holds_plain(self, value: Any) -> bool:
        """Tell quickly whether this is a Python number of ordinary size within the domain."""
        return (
            (type(value) is float or type(value) is int)
            and self.lowest <= value <= self.highest
            and -9e15 < value < 9e15
            and not (self.integer and value % 1)
        )

    def clean(self, name: str, value: object) -> FloatArray:
        """Return a float64 scalar or a read-only copy, or raise an error with the bad value."""
        values = as_floats(name, value, copy=True)
        if values.ndim:
            if values.size and not self._holds_all(values):
                index = tuple(np.argwhere(~self.contains(values))[0].tolist())
                raise self._error(f"{name}[{', '.join(map(str, index))}]", values[index])
            read_only(values)
        elif not self.lowest <= values <= self.highest or (self.integer and values % 1):
            raise self._error(name, value)
        if self.integer and self.highest > 2.0**53:
            self._refuse_rounded(name, value, values)
        return values

    def _holds_all(self, values: FloatArray) -> bool:
        # argmin and argmax find a NaN as min and max do, and start up in a fraction of the time.
        least, greatest = values.item(values.argmin()), values.item(values.argmax())
        if not (least >= self.lowest and greatest <= self.highest):
            return False
        return not self.integer or np.array_equal(values, np.floor(values))

    def _refuse_rounded(self, name: str, value: object, values: FloatArray) -> None:
        if (values.max(initial=0) if values.ndim else values) < 2.0**53:
            return
        given = np.asarray(value, dtype=object)
        for exact, rounded in zip(given.flat, values.ravel().tolist(), strict=True):
            if int(exact) != rounded:
                raise DomainError(
                    f"{name} must be exact as a float64, but {exact} would be rounded"
                )

    def _error(self, name: str, value: object) -> DomainError:
        return DomainError(f"{name} must be {self.description}, not {value}")


def as_scalar(name: str, value: object, domain: Domain) -> float:
    """Convert to a scalar in a domain."""
    number = domain.clean(name, value)
    if number.ndim:
        raise DomainError(f"{name} must be a scalar, not an array of shape {number.shape}")
    return float(number)


FINITE = Domain("finite", -_GREATEST, _GREATEST)
POSITIVE = Domain("positive and finite", _LEAST, _GREATEST)
NON_NEGATIVE = Domain("finite and not negative", 0.0, _GREATEST)
CLOSED_UNIT_INTERVAL = Domain("between 0 and 1", 0.0, 1.0)
OPEN_UNIT_INTERVAL = Domain("strictly between 0 and 1", _LEAST, 1 - 2.0**-53)
CORRELATION = Domain("from -1 to 1", -1.0, 1.0)
# Beyond these, a shape's reciprocal or the sum of two would overflow.
SHAPE = Domain("positive, from 1e-300 to 1e300", 1e-300, 1e300)
SIGNED_SHAPE = Domain("from -1e300 to 1e300", -1e300, 1e300)
SHAPE_OR_INFINITE = Domain("positive, from 1e-300 to infinity", 1e-300, math.inf)
COUNT = Domain("an integer, not negative and below 2**63", 0.0, 2.0**63 - 1024, integer=True)
SHIFT = Domain("an integer from -2**50 to 2**50", -(2.0**50), 2.0**50, integer=True)

EXTENDED_REAL = Domain("a number or an infinity", -math.inf, math.inf)

LOCATION_SCALE = {"loc": FINITE, "scale": POSITIVE}
