// The mean time that a transient Markov chain spends in each state, without a subtraction.
#pragma once

#include <cstddef>

namespace qx::exact {

// `matrix` holds the rates between n states, by rows; its diagonal is ignored. `exits` holds their
// rates of absorption. The matrix is replaced by (diag(total rates) - rates)^-1, and `exits` is
// used up. Each entry is accurate relative to its own size.
void occupation(double* matrix, double* exits, std::size_t n);

}  // namespace qx::exact
