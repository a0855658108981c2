"""Sampling algorithms, to pass as a distribution's ``strategy`` or to subclass."""

from .._util._compatibility import keep_importable as _keep_importable
from . import _base, _kernel, _ziggurat
from ._alias import Alias
from ._base import Law, Sampler, Strategy
from ._beta import Cheng, Johnk
from ._boost import Boost
from ._closed_form import ClosedForm
from ._composition import Composition
from ._each_part import EachPart
from ._gamma import AhrensDieter, GammaRatio, MarsagliaTsang, SumOfExponentials
from ._inverse import Inverse
from ._negative_log import NegativeLog
from ._normal import BeasleySpringerMoro, BeasleySpringerMoroNewton, BoxMuller, Polar
from ._ratio_of_uniforms import RatioOfUniforms
from ._rejection import Rejection
from ._sequential import SearchFromMode, SequentialSearch
from ._table import InversionTable
from ._table_search import BinarySearch, GuideTable
from ._transformed_rejection import TransformedRejection
from ._ziggurat import Ziggurat

__all__ = [
    "AhrensDieter",
    "Alias",
    "BeasleySpringerMoro",
    "BeasleySpringerMoroNewton",
    "BinarySearch",
    "Boost",
    "BoxMuller",
    "Cheng",
    "ClosedForm",
    "Composition",
    "EachPart",
    "GammaRatio",
    "GuideTable",
    "Inverse",
    "InversionTable",
    "Johnk",
    "Law",
    "MarsagliaTsang",
    "NegativeLog",
    "Polar",
    "RatioOfUniforms",
    "Rejection",
    "Sampler",
    "SearchFromMode",
    "SequentialSearch",
    "Strategy",
    "SumOfExponentials",
    "TransformedRejection",
    "Ziggurat",
]

_keep_importable(
    __name__,
    {
        "_deferring.DeferringSampler": _kernel.DeferringSampler,
        "_deferring.by_quantile": _kernel.by_quantile,
        "_layers.LayerSampler": _ziggurat.LayerSampler,
        "_planned._Placed": _base._LocationScaleSampler,
    },
)
