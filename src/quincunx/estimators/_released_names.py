"""The module paths and attribute names that pickles written by release 0.1.0 hold."""

from __future__ import annotations

from typing import Any

from . import (
    _antithetic,
    _compare,
    _conditional,
    _hit_or_miss,
    _integrate,
    _latin_hypercube,
    _quasi_monte_carlo,
    _strata,
    _stratified,
    _tail_of_sum,
    _tilting,
)
from ._engine import _integrand, _intervals, _model, _problem, _proposals, _result

OLD_PATHS: dict[str, object] = {
    "_compare._Both": _compare.PairedSystems,
    "_compare._Difference": _compare.Difference,
    "_conditional._Conditional": _conditional.Conditional,
    "_crude.Antithetic": _antithetic.Antithetic,
    "_crude.Darts": _hit_or_miss.HitOrMissDesign,
    "_crude.HitOrMiss": _hit_or_miss.HitOrMiss,
    "_functions.Checked": _integrand.UserFunction,
    "_intervals.ClopperPearson": _intervals.ClopperPearson,
    "_intervals.Inverted": _intervals.Woodruff,
    "_intervals.Student": _intervals.Student,
    "_models.Adapted": _model.ModelAdapter,
    "_problem.Batch": _problem.Sample,
    "_problem.Control": _problem.Control,
    "_problem.Problem": _problem.Problem,
    "_proposals.DriftShift": _proposals.DriftShift,
    "_proposals.MeanShift": _proposals.MeanShift,
    "_proposals.SelfNormalized": _proposals.SelfNormalized,
    "_recipes._LastIsLargest": _tail_of_sum.LastIsLargest,
    "_recipes._SumExceeds": _tail_of_sum.SumExceeds,
    "_recipes.integrate": _integrate.integrate,
    "_recipes.tail_of_sum": _tail_of_sum.tail_of_sum,
    "_replicated.LatinHypercube": _latin_hypercube.LatinHypercube,
    "_replicated.QuasiMonteCarlo": _quasi_monte_carlo.QuasiMonteCarlo,
    "_result.Estimate": _result.Estimate,
    "_result.EstimateWarning": _result.EstimateWarning,
    "_result.History": _result.History,
    "_result.sample_size": _result.sample_size,
    "_samplers.Sampler": _proposals.Sampler,
    "_samplers.Shifted": _proposals.ShiftSampler,
    "_samplers.Substituted": _proposals.DensityRatioSampler,
    "_strata.EachStratum": _strata.StratumSamplers,
    "_strata._LawInSlice": _strata.TruncatedSampler,
    "_strata._ShiftInSlab": _strata.TruncatedShiftSampler,
    "_stratified.Neyman": _stratified.NeymanAllocation,
    "_stratified.Proportional": _stratified.ProportionalAllocation,
    "_tilting._TiltedLogDensity": _tilting.TiltedLogDensity,
    # A subscripted class, such as Crude[FloatArray], names its type variable.
    "_types.AnyValue": _result.AnyValue,
    "_types.Value": _result.Value,
}

# For each class, the new name of each old attribute, or None for a cache that is gone.
_OLD_ATTRIBUTES: dict[Any, dict[str, str | None]] = {
    _conditional.Conditional: {"law": "dist"},
    _hit_or_miss.HitOrMiss: {"_darts": "_scoring"},
    _intervals.Student: {"freedom": "df"},
    _intervals.Woodruff: {"freedom": "df"},
    _problem.Problem: {"probe": None, "support_caution": None},
    _strata.Strata: {"chances": "probabilities"},
    _strata.TruncatedShiftSampler: {"_across": "_projections", "_log_chance": "log_probability"},
    _tail_of_sum.LastIsLargest: {"law": "dist"},
    _tilting.TiltedLogDensity: {"law": "dist"},
}


def _rename_on_loading(cls: Any, names: dict[str, str | None]) -> None:
    def update(self: object, state: dict[str, object]) -> None:
        vars(self).update(state)

    load = getattr(cls, "__setstate__", update)

    def set_state(self: object, state: dict[str, object]) -> None:
        load(self, {new: v for old, v in state.items() if (new := names.get(old, old))})

    cls.__setstate__ = set_state


for _class, _names in _OLD_ATTRIBUTES.items():
    _rename_on_loading(_class, _names)
