/* The list of kernels. This file is compiled once for each instruction set. */
#include "alias.h"
#include "counts.h"
#include "gamma.h"
#include "run.h"
#include "transforms.h"

static const kernel kernels[] = {
    {"words", draw_words, .integers = true},
    {"uniform", draw_uniform},
    {"box-muller", draw_box_muller},
    {"bsm", draw_bsm},
    {"normal", draw_normal, .rejects = true},
    {"exponential", draw_exponential, .rejects = true},
    {"lognormal", draw_lognormal, .shape_count = 1, .rejects = true},
    {"weibull", draw_weibull, .shape_count = 1, .rejects = true},
    {"gamma", draw_gamma, .shape_count = 1, .rejects = true},
    {"beta", draw_beta, .shape_count = 2, .rejects = true},
    {"student-t", draw_student_t, .shape_count = 1, .rejects = true},
    {"poisson", draw_poisson, .shape_count = 1, .integers = true, .rejects = true},
    {"binomial", draw_binomial, .shape_count = 2, .integers = true, .rejects = true},
    {"alias-integers", draw_alias, .integers = true, .uses_table = true},
    {"alias-reals", draw_alias, .uses_table = true},
    {NULL},
};

#if defined(QX_AVX512)
const instruction_set qx_avx512 = {"avx512", kernels, build_ziggurats, run};
#elif defined(QX_AVX2)
const instruction_set qx_avx2 = {"avx2", kernels, build_ziggurats, run};
#else
const instruction_set qx_baseline = {"baseline", kernels, build_ziggurats, run};
#endif
