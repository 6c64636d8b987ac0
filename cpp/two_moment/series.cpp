#include "two_moment/series.hpp"

#include <algorithm>
#include <cmath>

#include "two_moment/walk.hpp"

namespace qx::two_moment {
namespace {

constexpr double kTruncation = 1e-13;  // relative error allowed for the terms left out
constexpr double kTailError = 4e-11;   // and for the tail's integral
constexpr double kStepBudget = 6e4;    // steps of the recursion before the integral takes over
constexpr double kFewestTerms = 128;   // the integral needs peaks this narrow
constexpr double kStepsPerFreshTerm = 2048;  // their rounding then stays below kTailError
constexpr double kSteepestStep = 64;  // beyond this slope, a fresh term is cheaper than steps
constexpr double kExtreme = 1e60;     // its fifth power is still a double

// log(n!) less Stirling's formula, for a whole n >= 1.
double stirling_error(double n) {
  if (n < 16) {
    double factorial = 1;
    for (double i = 2; i <= n; ++i) factorial *= i;
    return std::log(factorial / (std::pow(n, n) * std::sqrt(2 * kPi * n))) + n;
  }
  const double x = 1 / (n * n);
  return (1.0 / 12 - x * (1.0 / 360 - x * (1.0 / 1260 - x * (1.0 / 1680 - x / 1188)))) / n;
}

// P(n successes and k failures), in log space and without cancellation (Loader, 2000).
double binomial(const TrialWalk& w, double n, double k) {
  if (k == 0) return std::pow(w.s, n);
  const double trials = n + k, excess = n * w.fail - k * w.s;
  const double exponent = stirling_error(trials) - stirling_error(n) - stirling_error(k) -
                          deviance(n, trials * w.s, excess) - deviance(k, trials * w.fail, -excess);
  return std::exp(exponent) * std::sqrt(trials / (2 * kPi * n * k));
}

// The n-th term, and what the recursion needs to step to the next. With k = floor(n * slope):
struct Term {
  double n, k;
  double mass;    // P(F_n = k)
  double beyond;  // P(F_n > k) if the walk drifts down, P(F_n <= k) if it drifts up
  double value;
};

// Computes a term afresh, as a sum of positive parts over the successes in n + k trials.
Term fresh_term(const TrialWalk& w, double n) {
  const double k = std::floor(n * w.slope), fraction = n * w.slope - k;
  double b = binomial(w, n, k), beyond = 0, distance = 0;
  const double mass = b * n / (n + k);
  if (w.gap > 0) {
    for (double i = 1; i <= n && b > 1e-18 * beyond; ++i) {
      b *= w.odds * (n - i + 1) / (k + i);
      beyond += b;
      distance += i * b;
    }
  } else {
    beyond = b;
    for (double i = 1; i <= k && b > 1e-18 * distance; ++i) {
      b *= (k - i + 1) / (w.odds * (n + i));
      beyond += b;
      distance += i * b;
    }
  }
  return {n, k, mass, beyond, (distance / w.s - std::copysign(fraction, w.gap) * beyond) / n};
}

// Steps to the next term: one success, then failures up to the line.
void advance(const TrialWalk& w, Term& t) {
  const double b = t.mass * ((t.n + t.k) / t.n);
  double crossed = w.fail * b;
  t.mass = b * w.s;
  t.n += 1;
  for (const double line = t.n * w.slope; t.k + 1 <= line; t.k += 1) {
    t.mass *= w.fail * (t.n + t.k) / (t.k + 1);
    crossed -= t.mass;
  }
  t.beyond += w.gap > 0 ? crossed : -crossed;
  t.value = w.odds * t.mass * ((t.n + t.k) / t.n) - std::abs(w.gap) * t.beyond;
}

// Returns `total` plus the series.
double sum(const TrialWalk& w, double total) {
  // A step subtracts, which costs digits where the terms fall fast; such series are short.
  const bool stepping = w.rate < 0.1 && w.slope < kSteepestStep;
  const int period = stepping ? static_cast<int>(kStepsPerFreshTerm / (1 + w.slope)) : 1;
  const double last = stepping ? kStepBudget / (1 + w.slope) : kFewestTerms;
  // Chernoff: E[Y_n^+] <= exp(-rate n) / (e |saddle|).
  const double factor = 1 / (std::exp(1.0) * std::abs(w.saddle) * -std::expm1(-w.rate));
  for (double n = 1; factor * std::exp(-w.rate * n) / n > kTruncation * total; n += period) {
    // Beyond exp(-40) the terms are about to be negligible anyway.
    if (n > last && w.rate * n < 40) {
      const double heavy_traffic = 1 / (2 * std::abs(w.saddle));
      return total + series_tail(w, n - 1, kTailError * std::max(total, heavy_traffic / 2));
    }
    Term term = fresh_term(w, n);
    double part = term.value;
    for (int i = 1; i < period; ++i) {
      advance(w, term);
      part += term.value;
    }
    total += part;
  }
  return total;
}

}  // namespace

double series_wait(double rho, double ca2) {
  // Out there the wait is proportional to each argument, and the formulas would overflow.
  const double r = std::max(rho, 1 / kExtreme), a = std::clamp(ca2, 1 / kExtreme, kExtreme);
  const double idle = 1 - r, drop = idle + a;
  // The trials are arrivals, and the rarer of the two gaps counts as the success. For ca2 >= 1
  // that is the paper's D/RS/1 queue. Below 1, the walk is watched just after each gap of 0,
  // which leaves its maximum as it is and makes the series shorter by the factor ca2.
  const double wait = a >= 1
                          ? r * sum(TrialWalk(a, drop / r, (1 + a) * idle / r), a)
                          : drop * sum(TrialWalk(1 / a, r / drop, -(1 + a) * idle / (a * drop)), 0);
  return wait * (rho / r) * (ca2 / a);
}

}  // namespace qx::two_moment
