"""A distribution as a value: its parameters, equality, repr and pickling."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from functools import cached_property, wraps
from typing import TYPE_CHECKING, Any, ClassVar, Self, cast

import numpy as np

from .._util._arrays import read_only
from .._util._compatibility import check_format
from .._util._domains import Domain, DomainError
from .._util._labels import (
    AxisLabels,
    align_broadcast,
    broadcast_labels,
    labels_of,
    matching_order,
    split_labels,
)
from .._util._subclassing import is_built_in, refuse_internal_names, refuse_replaced_formulas
from .._util._typing import FloatArray, Shape, Values
from ._declared_domains import clean_parameter, declared_domains, rebuild

# These never change a draw, so they stay out of the attributes, which checkpoints compare.
_LABELS = ("_labels_", "_names_")
_DERIVED = frozenset(
    {"_dtype_", "_shape_", "_shapes_", "_loc_", "_scale_", "_own_strategy_", *_LABELS}
)


class Parameterised:
    """Holds a distribution's parameters.

    A built-in family lists them in `_domains_`, shapes first, and writes its formulas for
    ``(x - loc) / scale``. A user's subclass may list them in the hook ``_domains``, which is read
    into `_declared_`. Its formulas always see ``x`` itself, even if a parameter is called ``loc``.
    """

    _domains_: ClassVar[Mapping[str, Domain]] = {}
    _declared_: ClassVar[Mapping[str, Domain]] = {}
    # Whether array parameters make an array of distributions, and not one with a vector parameter.
    _broadcasts_: ClassVar[bool] = False
    # Attributes that can be recomputed, and so are not part of the value.
    _caches_: ClassVar[frozenset[str]] = frozenset()
    # The immutable attributes that define a built-in class. A family's follow from `_domains_`.
    _parameter_names_: ClassVar[tuple[str, ...]] = ()
    # Whether the formulas are our own, which take scalars and need no guards.
    _is_built_in_: ClassVar[bool] = False
    # The version of the pickle's format
    _format_: ClassVar[int] = 1

    _shape_: Shape = ()
    _shapes_: tuple[FloatArray, ...] = ()
    _loc_: Values = 0.0
    _scale_: Values = 1.0
    # The labels of array parameters that were given as Series or DataFrames
    _labels_: AxisLabels | None = None

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        if not is_built_in(cls):
            refuse_internal_names(cls)
            refuse_replaced_formulas(cls)
            if not cls._domains_:
                cls._declared_ = declared_domains(cls)
            if cls._declared_:
                _keep_validating(cls)
        cached = {name for name, member in vars(cls).items() if isinstance(member, cached_property)}
        inherited = (getattr(base, "_caches_", ()) for base in cls.__bases__)
        cls._caches_ = cls._caches_.union(cached, *inherited)
        if cls._domains_:
            cls._parameter_names_ = (*cls._domains_, "strategy")
        cls._is_built_in_ = bool(cls._parameter_names_)

    def _set_parameters_(self, values: tuple[Any, ...]) -> None:
        state = self.__dict__
        shapes = []
        has_arrays = False
        for (name, domain), value in zip(self._domains_.items(), values, strict=False):
            clean: Any
            if domain.holds_plain(value):
                clean = np.float64(value)
            else:
                clean = domain.clean(name, value)
                has_arrays |= clean.ndim > 0
            if name == "loc":
                state["_loc_"] = clean
            elif name == "scale":
                state["_scale_"] = clean
            else:
                shapes.append(clean)
            if domain.integer:
                clean = read_only(clean.astype(np.int64)) if clean.ndim else int(clean)
            state[name] = clean
        state["_shapes_"] = tuple(shapes)
        if has_arrays:
            for value in values:
                if type(value) is not np.ndarray and labels_of(value) is not None:
                    self._set_labelled_parameters_(values)
                    return
            state["_shape_"] = self._common_shape_()

    def _set_declared_(self, name: str, value: object) -> None:
        """Validate and store one of the parameters that a user's subclass has declared."""
        clean, labels = clean_parameter(name, value, self._declared_[name], self._labels_)
        object.__setattr__(self, name, clean)
        if self._broadcasts_:
            self._keep_labels_(labels).__dict__["_shape_"] = self._common_shape_()

    def _validate_declared_(self) -> None:
        """Do the same for all of them, once they have been set without ``__setattr__``."""
        for name in self._declared_:
            if not hasattr(self, name):
                raise TypeError(f"{type(self).__name__}._domains lists {name}, which is not set")
            self._set_declared_(name, getattr(self, name))

    def _with_declared_(self, parameters: Mapping[str, object]) -> Self:
        return cast(Self, rebuild(self, parameters))

    def _set_labelled_parameters_(self, values: tuple[Any, ...]) -> None:
        aligned = align_broadcast(dict(zip(self._domains_, values, strict=False)))
        arrays = (
            np.asarray(split_labels(*pair)[0])
            for pair in zip(self._domains_, aligned, strict=False)
        )
        # A family's own checks follow this call, and need not run twice.
        Parameterised._set_parameters_(self, tuple(arrays))
        self._keep_labels_(broadcast_labels(aligned))

    def _keep_labels_(self, labels: AxisLabels | None) -> Self:
        """Label the parameters of a distribution that has just been built, and return it."""
        if labels is not None:
            self.__dict__["_labels_"] = labels
        return self

    def _aligned_(self, name: str, other: str, reference: AxisLabels | None) -> Self:
        """Reorder the elements of labelled parameters to follow the labels of `other`."""
        if self._labels_ is None or reference is None:
            return self
        dist, labels = self, list(self._labels_)
        for axis in -2, -1:
            if (order := matching_order(name, labels[axis], other, reference[axis])) is not None:
                index = (..., order, slice(None)) if axis == -2 else (..., order)
                dist, labels[axis] = dist._part_(self._shape_, index), reference[axis]
        return self if dist is self else dist._keep_labels_((labels[0], labels[1]))

    def _common_shape_(self) -> Shape:
        names = self._domains_ or self._declared_
        shapes = {name: np.shape(getattr(self, name, 0)) for name in names}
        try:
            return np.broadcast_shapes(*shapes.values())
        except ValueError:
            listed = ", ".join(f"{name} {shape}" for name, shape in shapes.items() if shape)
            raise DomainError(f"the parameters' shapes do not broadcast: {listed}") from None

    def _part_(self, shape: Shape, which: Any) -> Self:
        """Select some elements by a mask or an index into `shape`, or by a flat slice."""
        if not self._shape_:
            return self

        def pick(value: Values) -> Values:
            if not isinstance(value, np.ndarray):
                return value
            full = np.broadcast_to(value, shape)
            if not isinstance(which, slice):
                return full[which]  # type: ignore[no-any-return]
            return full.reshape(-1)[which] if full.flags.c_contiguous else full.flat[which]

        if self._declared_:
            return self._with_declared_(
                {name: pick(getattr(self, name)) for name in self._declared_}
            )
        part = object.__new__(type(self))
        part.__dict__.update(self._attributes_())
        part._set_parameters_(tuple(pick(getattr(self, name)) for name in self._domains_))
        # With scalar shape parameters, all the parts have one standard form, and so one set-up.
        if "_standard_" in self.__dict__ and not self.__dict__["_standard_"]._shape_:
            part.__dict__["_standard_"] = self.__dict__["_standard_"]
        return part

    def _attributes_(self) -> dict[str, Any]:
        """Return the attributes that define this distribution."""
        attributes = {name: getattr(self, name) for name in self._parameter_names_}
        for name, value in list(self.__dict__.items()):
            if name not in self._caches_ and name not in _DERIVED:
                attributes[name] = value
        for owner in type(self).__mro__:
            for name in vars(owner).get("__slots__", ()):
                if not name.startswith("__") and hasattr(self, name):
                    attributes[name] = getattr(self, name)
        return attributes

    def _restore_(self, attributes: dict[str, Any]) -> None:
        for name, value in attributes.items():
            object.__setattr__(self, name, value)
        self._set_parameters_(tuple(attributes[name] for name in self._domains_))
        if self._declared_:
            self._validate_declared_()

    def _with_(self, **changes: object) -> Self:
        """Return a copy with other parameters, which are known to be valid."""
        copy = object.__new__(type(self))
        copy._restore_(self._attributes_() | changes)
        return copy

    # Hidden from type checkers, which would take it to allow any attribute at all.
    if not TYPE_CHECKING:

        def __setattr__(self, name, value):
            self._before_change_(name)
            if name in self._declared_:
                self._set_declared_(name, value)
            else:
                super().__setattr__(name, _snapshot(name, value))

        def __post_init__(self, *_):
            # A frozen dataclass sets its fields without __setattr__.
            for name, value in vars(self).items():
                vars(self)[name] = _snapshot(name, value)
            self._validate_declared_()

        def __delattr__(self, name):
            self._before_change_(name)
            super().__delattr__(name)

    def _before_change_(self, name: str) -> None:
        if name in self._parameter_names_:
            raise AttributeError(
                f"{type(self).__name__} is immutable: build another to change {name}"
            )
        if is_built_in(type(self)) and not name.startswith("_"):
            raise AttributeError(f"{type(self).__name__} is immutable, and has no parameter {name}")
        # A subclass may be mutable, and must not go on sampling what it used to be.
        for cache in self._caches_:
            self.__dict__.pop(cache, None)

    def __getstate__(self) -> dict[str, Any]:
        labels = {name: self.__dict__[name] for name in _LABELS if name in self.__dict__}
        return {"version": self._format_, "attributes": self._attributes_(), **labels}

    def __setstate__(self, state: dict[str, Any]) -> None:
        check_format(f"the pickled {type(self).__name__}", state.get("version"), self._format_)
        self._restore_(state["attributes"])
        self.__dict__.update({name: state[name] for name in _LABELS if name in state})

    def __eq__(self, other: object) -> bool:
        if type(other) is not type(self):
            return NotImplemented
        ours, theirs = self._attributes_(), other._attributes_()
        return ours.keys() == theirs.keys() and all(_same(ours[key], theirs[key]) for key in ours)

    def __hash__(self) -> int:
        digests = frozenset((name, _digest(value)) for name, value in self._attributes_().items())
        return hash((type(self), digests))

    def __repr__(self) -> str:
        shown = (
            f"{name}={_show(value)}"
            for name, value in self._attributes_().items()
            if not name.startswith("_")
            and value is not None
            and not (name == "strategy" and value == "auto")
        )
        return f"{type(self).__name__}({', '.join(shown)})"


def _keep_validating(cls: Any) -> None:
    """Make sure that a dataclass validates its declared parameters, however it is written."""
    # With slots, dataclass would otherwise write its own pair, which goes around `_restore_`.
    cls.__getstate__, cls.__setstate__ = cls.__getstate__, cls.__setstate__
    if post_init := vars(cls).get("__post_init__"):

        @wraps(post_init)
        def after_validation(self: Parameterised, *args: object) -> None:
            self._validate_declared_()
            post_init(self, *args)

        cls.__post_init__ = after_validation


def _snapshot(name: str, value: object) -> object:
    """Copy an array parameter: a change in place would pass unseen by what was derived from it."""
    is_parameter = isinstance(value, np.ndarray) and not name.startswith("_")
    return read_only(cast(FloatArray, value).copy()) if is_parameter else value


def _same(left: Any, right: Any) -> bool:
    if isinstance(left, np.ndarray) or isinstance(right, np.ndarray):
        return np.array_equal(left, right) and np.asarray(left).dtype == np.asarray(right).dtype
    return bool(left == right)


def _digest(value: object) -> Hashable:
    if isinstance(value, np.ndarray):
        return value.shape, tuple(value.flat[:16].tolist())
    return value if isinstance(value, int | float | str) else None


def _show(value: object) -> str:
    if isinstance(value, np.ndarray):
        text = np.array2string(value, separator=", ", threshold=20, formatter={"all": _show})
        return " ".join(text.split())
    return repr(value.item() if isinstance(value, np.generic) else value)
