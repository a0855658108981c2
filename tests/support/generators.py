from quincunx import generators as g

# One of each kind and code path, from a seed.
SPLITTABLE = {
    "default": g.Default,
    "minstd": lambda seed: g.LinearCongruential.preset("minstd", seed, arithmetic="schrage"),
    "wide": lambda seed: g.LinearCongruential(6364136223846793005, 1, 2**64, seed),
    "lecuyer": lambda seed: g.CombinedLinearCongruential(seed=seed),
    "wichmann-hill": lambda seed: g.WichmannHill(seed=seed),
    "recursive": lambda seed: g.MultipleRecursive([107374182, 0, 0, 0, 104480], 2**31 - 1, seed),
    "combined": lambda seed: g.CombinedMultipleRecursive(
        [[0, 1403580, -810728], [527612, 0, -1370589]], [4294967087, 4294944443], seed
    ),
    "cmrg96": g.CMRG96,
    "mrg32k3a": g.MRG32k3a,
    "mrg32k5a": g.MRG32k5a,
    "additive": lambda seed: g.LaggedFibonacci(seed=seed),
    "multiplicative": lambda seed: g.LaggedFibonacci((17, 5), "*", seed=seed),
    "ran3": g.Ran3,
    "tausworthe": lambda seed: g.Tausworthe(seed=seed),
    "lfsr113": lambda seed: g.CombinedTausworthe(seed=seed),
    "r250": lambda seed: g.GeneralizedFeedbackShiftRegister(seed=seed),
    "twister": lambda seed: g.MersenneTwister(seed, precision=32),
    "pcg64": g.PCG64,
    "philox": g.Philox,
}
NONLINEAR = {
    "inversive": lambda seed: g.InversiveCongruential(seed=seed),
    "shuffled": lambda seed: g.BaysDurham(g.LinearCongruential.preset("randu", seed), 97),
    "ran1": g.Ran1,
    "ran2": g.Ran2,
}
EVERY_KIND = SPLITTABLE | NONLINEAR
