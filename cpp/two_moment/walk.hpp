// The walk under the series: Y_n = F_n - n * slope, where F_n counts the failures before the n-th
// success in trials that succeed with probability s. The series is the sum of E[Y_n^+] / n if the
// walk drifts down, and of E[(-Y_n)^+] / n if it drifts up.
#pragma once

#include <cmath>

namespace qx::two_moment {

constexpr double kPi = 3.14159265358979323846;

// x log(x / mean) - (x - mean), given x - mean to full accuracy.
inline double deviance(double x, double mean, double difference) {
  const double v = difference / (x + mean);
  if (std::abs(v) > 0.2) return x * std::log(x / mean) - difference;
  double series = 0;
  for (int k = 25; k > 1; k -= 2) series = (series + 1.0 / k) * v * v;
  return v * (difference + 2 * x * series);
}

struct TrialWalk {
  // `gap` is slope - odds. The caller has a formula for it that does not cancel.
  TrialWalk(double failure_odds, double line_slope, double line_gap)
      : odds(failure_odds), slope(line_slope), gap(line_gap), s(1 / (1 + odds)), fail(odds * s) {
    const double c = 1 + slope, tilt = gap / (c * odds);
    saddle = std::abs(tilt) < 0.5 ? std::log1p(tilt) : std::log(slope / (c * fail));
    rate = deviance(1, c * s, -s * gap) + deviance(slope, c * fail, s * gap);
  }

  double odds, slope, gap;
  double s, fail;  // the probabilities of a success and of a failure
  double saddle;   // the z at which E[exp(z Y_1)] is least
  double rate;     // that least value is exp(-rate)
};

// The sum of the terms after the n-th, within `tolerance`. Needs n >= 128 and rate * n <= 40.
double series_tail(const TrialWalk& walk, double n, double tolerance);

}  // namespace qx::two_moment
