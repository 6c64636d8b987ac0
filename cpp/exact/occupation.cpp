#include "exact/occupation.hpp"

namespace qx::exact {

// Gauss-Jordan elimination in place. A pivot is the rate of leaving for what is not yet
// eliminated, found as a sum (Grassmann, Taksar and Heyman, 1985).
void occupation(double* matrix, double* exits, std::size_t n) {
  for (std::size_t k = 0; k < n; ++k) {
    double* const pivot_row = matrix + k * n;
    double leaving = exits[k];
    for (std::size_t j = k + 1; j < n; ++j) leaving += pivot_row[j];
    const double stay = 1 / leaving;
    pivot_row[k] = 1;
    for (std::size_t j = 0; j < n; ++j) pivot_row[j] *= stay;
    exits[k] *= stay;
    for (std::size_t i = 0; i < n; ++i) {
      double* const row = matrix + i * n;
      const double rate = row[k];
      if (i == k || rate == 0) continue;
      row[k] = 0;
      for (std::size_t j = 0; j < n; ++j) row[j] += rate * pivot_row[j];
      exits[i] += rate * exits[k];
    }
  }
}

}  // namespace qx::exact
