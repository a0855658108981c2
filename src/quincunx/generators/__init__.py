"""Uniform random number generators. Each is a valid ``random_state`` for any distribution."""

from ._base import UniformGenerator, from_state
from ._combined import CombinedLinearCongruential, WichmannHill
from ._congruential import InversiveCongruential, LinearCongruential
from ._default import Default
from ._fibonacci import LaggedFibonacci, Ran3
from ._integer import IntegerGenerator
from ._keys import Seed
from ._mersenne import MersenneTwister
from ._recursive import CMRG96, CombinedMultipleRecursive, MRG32k3a, MRG32k5a, MultipleRecursive
from ._scripted import Scripted
from ._shift_registers import CombinedTausworthe, GeneralizedFeedbackShiftRegister, Tausworthe
from ._shuffled import BaysDurham, Ran1, Ran2
from ._sources import RandomSource
from ._wrapped import PCG64, Philox

__all__ = [
    "CMRG96",
    "PCG64",
    "BaysDurham",
    "CombinedLinearCongruential",
    "CombinedMultipleRecursive",
    "CombinedTausworthe",
    "Default",
    "GeneralizedFeedbackShiftRegister",
    "IntegerGenerator",
    "InversiveCongruential",
    "LaggedFibonacci",
    "LinearCongruential",
    "MRG32k3a",
    "MRG32k5a",
    "MersenneTwister",
    "MultipleRecursive",
    "Philox",
    "Ran1",
    "Ran2",
    "Ran3",
    "RandomSource",
    "Scripted",
    "Seed",
    "Tausworthe",
    "UniformGenerator",
    "WichmannHill",
    "from_state",
]
