// The tail of the series as a contour integral, whose cost does not grow with the load.
//
// With phi = exp(psi) the moment generating function of a step, the terms after the n-th sum to
//     1/(2 pi i) * integral of psi'(z) phi(z)^(n+1) / ((1 - phi(z)) z) dz
// up the line through the saddle. The steps lie on a shifted lattice, so the integrand has a narrow
// peak at each z = saddle + 2 pi i j, where phi is turned by the angle -2 pi j slope. Peak 0 holds
// nearly all; another matters where j * slope is close to a whole number.

#include <algorithm>
#include <cmath>
#include <complex>
#include <vector>

#include "two_moment/walk.hpp"

namespace qx::two_moment {
namespace {

using Complex = std::complex<double>;

constexpr double kSpacing = 0.12;  // of the trapezoid rule in u, where Im z = |saddle| sinh(u)

// exp(z) - 1 - z
Complex exp_remainder(Complex z) {
  if (std::norm(z) > 0.25) return std::exp(z) - 1.0 - z;
  Complex series = 1;
  for (int k = 17; k > 2; --k) series = 1.0 + series * z / static_cast<double>(k);
  return series * z * z / 2.0;
}

// -log(1 - w) - w
Complex log_remainder(Complex w) {
  if (std::norm(w) > 0.04) return -std::log(1.0 - w) - w;
  Complex series = 0;
  for (int k = 25; k > 1; --k) series = series * w + 1.0 / k;
  return series * w * w;
}

struct Node {
  Complex z, phi_less_one, weight;
};

// The nodes of the upper half of a peak; the lower half holds their conjugates.
std::vector<Node> nodes(const TrialWalk& walk, double n) {
  std::vector<Node> result;
  for (double u = kSpacing / 2;; u += kSpacing) {
    const Complex z(walk.saddle, std::abs(walk.saddle) * std::sinh(u));
    const Complex curved = exp_remainder(z), w = walk.odds * (z + curved);
    const Complex psi = log_remainder(w) + walk.odds * curved - walk.gap * z;
    if (!(n * psi.real() > -45 && z.imag() < kPi)) return result;
    const Complex derivative = w * (1 + walk.odds) / (1.0 - w) - walk.gap;
    const double width = kSpacing * std::abs(walk.saddle) * std::cosh(u) / kPi;
    result.push_back({z, psi + exp_remainder(psi), width * derivative * std::exp((n + 1) * psi)});
  }
}

// The integral over the upper half of peak j, and its mirror image.
double half_peak(const std::vector<Node>& nodes, double n, double j, double turns) {
  const Complex angle(0, -2 * kPi * turns), shift(0, 2 * kPi * j);
  const Complex turn_less_one = angle + exp_remainder(angle), turn = 1.0 + turn_less_one;
  Complex sum = 0;
  for (const Node& node : nodes) {
    const Complex below = (turn_less_one + turn * node.phi_less_one) * (node.z + shift);
    sum -= node.weight * std::conj(below) / std::norm(below);
  }
  return (sum * std::exp(angle * (n + 1))).real();
}

}  // namespace

double series_tail(const TrialWalk& walk, double n, double tolerance) {
  const std::vector<Node> line = nodes(walk, n);
  // Peaks j and -j together hold at most size / j^2, and less by the factor 1 / (4 n turns) once
  // their terms rotate. So the peaks beyond the last hold at most `tolerance`.
  const double spread = std::sqrt(walk.slope * (1 + walk.slope));
  const double size = std::exp(-walk.rate * n) / (kPi * kPi * spread * std::sqrt(2 * kPi * n));
  const double last = size / tolerance, offset = std::remainder(walk.slope, 1.0);
  double sum = half_peak(line, n, 0, 0);
  for (double j = 1; j <= last; ++j) {
    const double turns = j * offset - std::floor(j * offset + 0.5);
    if (size < 1e-3 * tolerance * j * j * (4 * n * std::abs(turns))) continue;
    sum += half_peak(line, n, j, turns) + half_peak(line, n, -j, -turns);
  }
  return sum;
}

}  // namespace qx::two_moment
