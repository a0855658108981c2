/* Gathers the univariate samplers. This file is compiled once for each instruction set.
 *
 * A header ends with the list of its kernels. To add a sampler, extend one of those lists, or write
 * a new header and name it twice here.
 */
#include "univariate/run.h"
#include "univariate/chebyshev.h"

#include "univariate/continuous/chi_squared.h"
#include "univariate/continuous/closed_form.h"
#include "univariate/continuous/gamma.h"
#include "univariate/continuous/inverse_gaussian.h"
#include "univariate/continuous/inversion_table.h"
#include "univariate/continuous/textbook_beta.h"
#include "univariate/continuous/textbook_gamma.h"
#include "univariate/continuous/textbook_normal.h"
#include "univariate/continuous/transforms.h"
#include "univariate/continuous/truncated_normal.h"
#include "univariate/continuous/von_mises.h"
#include "univariate/discrete/alias.h"
#include "univariate/discrete/discrete_uniform.h"
#include "univariate/discrete/geometric.h"
#include "univariate/discrete/hypergeometric.h"
#include "univariate/discrete/negative_binomial.h"
#include "univariate/discrete/poisson_binomial.h"
#include "univariate/discrete/sequential_search.h"
#include "univariate/discrete/table_search.h"
#include "univariate/discrete/zipf.h"

/* clang-format off */
static const kernel *const lists[] = {
    chi_squared_kernels,
    closed_form_kernels,
    gamma_kernels,
    inverse_gaussian_kernels,
    inversion_kernels,
    textbook_beta_kernels,
    textbook_gamma_kernels,
    textbook_normal_kernels,
    transform_kernels,
    truncated_normal_kernels,
    von_mises_kernels,
    alias_kernels,
    discrete_uniform_kernels,
    geometric_kernels,
    hypergeometric_kernels,
    negative_binomial_kernels,
    poisson_binomial_kernels,
    sequential_search_kernels,
    table_search_kernels,
    zipf_kernels,
    NULL,
};
/* clang-format on */

extend_function OF_THIS_BUILD(qx_extend);
divide_function OF_THIS_BUILD(qx_divide);

const instruction_set OF_THIS_BUILD(qx) = {
    BUILD_NAME, lists, build_ziggurats, run, OF_THIS_BUILD(qx_extend), OF_THIS_BUILD(qx_divide),
    run_series,
};
