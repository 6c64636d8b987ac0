#include "moments/quadrature.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <limits>
#include <numeric>
#include <stdexcept>

// The square roots of the atoms are the eigenvalues of the matrix with a zero diagonal and the
// off-diagonal √ζ, whose entries fix them to relative accuracy (Demmel and Kahan, 1990).

namespace qx::moments {
namespace {

constexpr int kMost = 64;  // coefficients: well above the 22 that a Partial can lead to
constexpr double kInfinity = std::numeric_limits<double>::infinity();

double next_pivot(double root, double zeta, double pivot) {
  const double next = root - zeta / pivot;
  return next == 0 ? 1e-30 * root : next;
}

double from_bits(std::uint64_t bits) {
  double x;
  std::memcpy(&x, &bits, sizeof x);
  return x;
}

// The eigenvalue with `rank` others above it, by bisection on its bits with Sturm's count.
double eigenvalue(const std::vector<double>& zetas, int rank) {
  std::uint64_t bits = 0;
  for (std::uint64_t bit = std::uint64_t{1} << 62; bit != 0; bit >>= 1) {
    const double root = from_bits(bits | bit);
    int above = 0;
    double pivot = root;
    for (const double zeta : zetas) above += (pivot = next_pivot(root, zeta, pivot)) < 0;
    if (above > rank) bits |= bit;
  }
  return from_bits(bits);
}

// The eigenvector is built outwards from its largest entry, the only stable direction.
double mass_at(const std::vector<double>& zetas, double root) {
  const int k = static_cast<int>(zetas.size());
  std::array<double, kMost + 1> down, up;
  down[0] = up[k] = root;
  for (int i = 0; i < k; ++i) down[i + 1] = next_pivot(root, zetas[i], down[i]);
  for (int i = k; i > 0; --i) up[i - 1] = next_pivot(root, zetas[i - 1], up[i]);
  int twist = 0;
  for (int i = 1; i <= k; ++i)
    if (std::abs(down[i] + up[i] - root) < std::abs(down[twist] + up[twist] - root)) twist = i;
  double total = 1, square = 1;
  for (int i = twist; i < k; ++i) total += square *= zetas[i] / up[i + 1] / up[i + 1];
  square = 1;
  for (int i = twist; i > 0; --i) total += square *= zetas[i - 1] / down[i - 1] / down[i - 1];
  return 2 * square / total;
}

double mass_at_zero(const std::vector<double>& zetas) {
  double total = 1, square = 1;
  for (std::size_t i = 0; i < zetas.size(); i += 2) total += square *= zetas[i] / zetas[i + 1];
  return 1 / total;
}

double exp_remainder(double y, int order) {
  double term = 1, polynomial = 0;
  for (int j = 1; j <= order + 1; ++j) {
    polynomial += term;
    term *= y / j;
  }
  if (!(std::abs(y) <= order + 1)) return std::exp(y) - polynomial;
  double sum = 0;
  for (int j = order + 2; sum + term != sum; ++j) {
    sum += term;
    term *= y / j;
  }
  return sum;
}

}  // namespace

Atoms quadrature(std::vector<double> zetas) {
  zetas.erase(std::find(zetas.begin(), zetas.end(), 0.0), zetas.end());
  if (zetas.size() > kMost) throw std::invalid_argument("too many recurrence coefficients");
  for (const double zeta : zetas)
    if (!(zeta > 0 && zeta < kInfinity))
      throw std::invalid_argument("recurrence coefficients must be positive and finite");
  const int k = static_cast<int>(zetas.size());
  Atoms law;
  if (k % 2 == 0) law = {{0.0}, {mass_at_zero(zetas)}};
  for (int rank = (k + 1) / 2 - 1; rank >= 0; --rank) {
    const double root = eigenvalue(zetas, rank);
    law.values.push_back(root * root);
    law.masses.push_back(mass_at(zetas, root));
  }
  const double total = std::accumulate(law.masses.begin(), law.masses.end(), 0.0);
  for (double& mass : law.masses) mass /= total;
  return law;
}

double transform_remainder(const Atoms& law, double s, int order, bool phases) {
  double sum = 0;
  for (std::size_t i = 0; i < law.values.size(); ++i) {
    const double y = -s * law.values[i], mass = law.masses[i];
    if (mass == 0) continue;
    if (phases) {
      if (y >= 1) return kInfinity;
      double term = mass / (1 - y);
      for (int j = 0; j <= order; ++j) term *= y;
      sum += term;
    } else {
      sum += y > 700 ? std::exp(y + std::log(mass)) : mass * exp_remainder(y, order);
    }
  }
  return sum;
}

}  // namespace qx::moments
