// A measure of the one-server queue on the integers, with its gradient in both laws.
//
// With φ the generating function of a step, the coefficients c[k] of Σ φ^m / m give the wait: its
// mean is Σ k·c[k] and its generating function exp(Σ c[k]·(z^k − 1)), both over k > 0 (Spitzer,
// 1956). The sum over m ends at n for customer n, and is −log(1 − φ) in steady state. All of it is
// evaluated by FFT on a circle just outside the unit circle.
#pragma once

#include <complex>
#include <cstdint>
#include <map>
#include <vector>

#include "common/fft.hpp"
#include "search/frank_wolfe.hpp"

namespace qx::search {

// What each column of a polytope puts on the lattice: column j holds the entries from starts[j] up
// to starts[j + 1]. Its `bonus` is added to the value for each unit of its mass.
struct Image {
  std::vector<std::int64_t> starts, sites;
  std::vector<double> masses, bonus;
};

struct Goal {
  enum Kind { kMean, kTail, kQuantile } kind;
  double argument;  // kMean: the customer, or infinity; kTail: a site; kQuantile: the level
  bool response;
  double factor;            // the objective is the measure times this: negative to minimise
  double damping;           // wrap-around is of the order of exp(−damping)
  std::size_t most_points;  // laws that need a larger circle are refused
};

// The first law is the interarrival time, the second the service time. Not thread-safe.
class LatticeQueue : public Objective {
 public:
  // Throws std::invalid_argument for a malformed image.
  LatticeQueue(Image interarrival, Image service, Goal goal);

  // A quantile is interpolated between sites, so that it has a gradient.
  double evaluate(const Columns& masses, Columns& gradient) override;
  std::vector<std::size_t> shape() const override { return {columns(0), columns(1)}; }

 private:
  using Complex = std::complex<double>;
  struct Circle {
    Circle(std::size_t points, double damping);
    std::size_t size;
    Fft fft;
    std::vector<double> growth, decay;  // radius^k and radius^−k
    std::vector<Complex> ramp;          // Σ k·z^−k over k > 0, at each node
  };

  std::size_t columns(int side) const { return images_[side].bonus.size(); }
  Circle* choose_circle();
  void transform_laws(Circle& circle);
  void sum_powers(const Circle& circle);
  double mean(const Circle& circle);
  double distribution(Circle& circle);
  void differentiate(Circle& circle, Columns& gradient);

  Image images_[2];
  Goal goal_;
  std::size_t least_size_ = 64;
  std::map<std::size_t, Circle> circles_;
  std::vector<std::pair<std::size_t, double>> atoms_[2];
  Signal signal_;
  // At the nodes of the upper half circle: each law's transform, Σ φ^m / m, its derivative by φ,
  // and the derivative of the measure by that sum.
  std::vector<Complex> transforms_[2], series_, series_slope_, adjoint_;
  std::vector<double> tail_, wait_tail_, direct_;
};

}  // namespace qx::search
