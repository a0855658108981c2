"""The tests of scipy's that quincunx.stats may fail, by reason. A ``*`` matches any text."""

DIFFERENCES = {
    "It expects n draws in one call to equal n single draws, but each call takes its own key.": [
        "test_rvs_broadcast[*",
    ],
    "It expects two families, or a family and inversion, to draw the same numbers for a seed.": [
        "test_ncx2_zero_nc_rvs",
        "test_nhypergeom_accuracy",
    ],
    "Its tolerance is below the sampling error, so it passes only with scipy's seeded sample.": [
        "test_frozen_fit_ticket_1536",
        "test_regression_ticket_1530",
        "TestGenInvGauss::test_invgauss",
        "TestHistogram::test_pdf",
        "TestLogUniform::test_alias",
    ],
    "Its tests at levels of 0.5% and 1% reject a few of 120 right samplers, by the seed.": [
        "test_cont_basic[500-gamma-*",
        "test_cont_basic[500-weibull_max-*",
        "test_cont_basic[500-wrapcauchy-*",
    ],
    "Its parameters are seeded draws, and scipy's own formulas fail at the ones that we draw.": [
        "TestNCH::test_nchypergeom_wallenius_naive",
    ],
    "Our seeded sample has negative skewness, for which scipy's fit gives a negative scale.": [
        "TestGamma::test_fit_mm[False-False-False-*-100.0]",
    ],
    "It asks for the last digits, and our value is within 1e-13 of its reference.": [
        "test_skewnorm_pdf_gh16038",
        "TestBetaPrime::test_cdf_gh_17631[1e-100-1.5-1.5-*",
        "TestBetaPrime::test_logsf",
        "TestBetaPrime::test_ppf[0.9978811466052919-*",
        "TestBetaPrime::test_ppf_gh_17631[1e-100-0.05-100.0-*",
        "TestChi::test_entropy[10000000000.0-*",
        "TestChi::test_entropy[1e+100-*",
        "TestChi::test_sf",
        "TestDweibull::test_sf",
        "TestGamma::test_logcdf",
        "TestLandau::test_landau_levy_agreement[?df]",
        "TestNormInvGauss::test_gh8718",
        "TestPearson3::test_sf",
        "TestTruncnorm::test_extreme_entropy[*1e-100-1e+100-*",
        "TestZipfian::test_pmf_against_mpmath[995-*",
    ],
    "It expects binom.ppf(1, n, 0) to be n, which has no probability. Ours is 0.": [
        "test_issue_5122",
    ],
    "It expects draws beyond int64 to be clamped. We raise an error.": [
        "TestGeom::test_rvs_gh18372",
    ],
    "It expects a log density to underflow to -inf. Ours is the finite value.": [
        "test_ncx2_tails_pdf",
    ],
}
