// The transform φ(z) = E[exp(zX)] of the step X = V − U, a service time less an interarrival time.
#pragma once

#include <complex>
#include <vector>

namespace qx::exact {

using Complex = std::complex<double>;

struct Atom {
  double weight, value;
};

// A gamma law or, if `start` is not empty, a phase-type law in a basis where its generator is
// upper triangular.
struct Density {
  double weight, shape, scale;
  std::vector<Complex> start, generator, ones, exits;
};

// A mixture of atoms and densities.
struct Law {
  std::vector<Atom> atoms;
  std::vector<Density> densities;
};

// Evaluates f(z) = −log((1 − φ(z)) / (1 − φ₋(z))), where φ₋ holds the atoms of X at or below 0.
//
// f is the transform of Σ P(S_n ∈ dx) / n less the paths that take only such steps. Those never
// rise above 0, so they add nothing to the wait but would drown a tiny one in rounding.
class StepTransform {
 public:
  static constexpr int kLanes = 8;    // independent recurrences, so that the loops vectorise
  static constexpr int kBlock = 512;  // points at a time, which stay in the first-level cache

  StepTransform(Law interarrival, Law service);

  // f at a real c > 0, below the service law's tail rate. Infinite from the decay rate on.
  double at(double c);

  // f(c + i(first + n·step)) for n < count ≤ kBlock. The arrays hold kBlock numbers.
  void along(double c, double first, double step, int count, double* real, double* imag);

  // How large φ can still be near c + it, as a part of φ(c). Densities fade and atoms do not.
  double envelope(double c, double t);

  // The time that one point takes, in units of about a nanosecond.
  double cost() const;

 private:
  // Sums over the terms of φ that involve a density: of w·exp(ℓ), of w·(exp(ℓ) − 1) and of
  // |w·exp(ℓ)|.
  struct Smooth {
    Complex value, excess;
    double size;
  };
  Smooth smooth(Complex z);
  Complex log_transform(const Density& law, Complex z);

  Law interarrival_, service_;
  std::vector<Atom> rising_, falling_;
  double rising_weight_ = 0, smooth_weight_ = 0;
  std::vector<Complex> logs_, row_;
};

}  // namespace qx::exact
