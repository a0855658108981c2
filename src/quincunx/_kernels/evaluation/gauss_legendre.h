/* The Gauss-Legendre rule with 28 nodes, on the interval from 0 to 2. */
#ifndef QX_GAUSS_LEGENDRE_H
#define QX_GAUSS_LEGENDRE_H

#include "common/simd.h"

enum { LEGENDRE_NODES = 28 };

INLINE double legendre_node(int k)
{
    static const double nodes[14] = {0.05507928988403427, 0.16456928213338076, 0.2720616276351781,
                                     0.3762515160890787,  0.4758742249551183,  0.5697204718114017,
                                     0.656651094038865,   0.7356108780136318,  0.8056413709171791,
                                     0.8658925225743951,  0.9156330263921321,  0.9542592806289382,
                                     0.9813031653708727,  0.9964424975739544};
    return 1 + (k % 2 ? nodes[k / 2] : -nodes[k / 2]);
}

INLINE double legendre_weight(int k)
{
    static const double weights[14] = {
        0.1100470130164752,  0.10871119225829413, 0.10605576592284642, 0.10211296757806076,
        0.09693065799792992, 0.09057174439303284, 0.08311341722890121, 0.07464621423456878,
        0.0652729239669996,  0.05510734567571675, 0.04427293475900423, 0.03290142778230438,
        0.02113211259277126, 0.009124282593094517};
    return weights[k / 2];
}

#endif
