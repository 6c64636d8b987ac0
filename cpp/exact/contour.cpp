// A smooth partition of unity cuts the line into bands an octave apart, and each band gets the
// trapezoid rule with a step of its own. Where the integrand is smooth a band takes a few dozen
// points however high it lies, so heavy traffic and far atoms add bands, not a finer step.
#include "exact/contour.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <numeric>

namespace qx::exact {
namespace {

constexpr double kPi = 3.14159265358979323846;
constexpr double kInfinity = std::numeric_limits<double>::infinity();
constexpr double kRounding = 1e-15;   // relative, of one value of the integrand
constexpr double kFewestPoints = 24;  // in a band: fewer cannot follow its smooth window
// Steps in an irrational ratio alias different points of the walk onto 0, so two sums that agree
// are not both wrong. Halving the step would alias the same ones.
constexpr double kRefinement = 1.6180339887498949;

// Rises from 0 at u = −1 to 1 at u = 1, with slope proportional to (1 − u²)⁸.
inline double smooth_step(double u) {
  const double v = 1 - u * u;
  double sum = 1;
  for (int k = 8; k > 0; --k) sum = 1 + sum * v * ((2 * k - 1) / (2.0 * k));
  return (1 + u * sum) / 2;
}

// The line Re z = c, at the distance `clearance` from the nearer of 0 and the decay rate.
struct Line {
  double c, clearance, height;
};

double decay_rate(StepTransform& f, double tail_rate) {
  const auto below = [&](double c) { return c < tail_rate && f.at(c) < kInfinity; };
  double low = 1;
  while (low > 1e-100 && !below(low)) low /= 2;
  while (low < 1e100 && below(2 * low)) low *= 2;
  double high = 2 * low;
  for (int i = 0; i < 24; ++i) {
    const double middle = (low + high) / 2;
    (below(middle) ? low : high) = middle;
  }
  return low;
}

// The middle of the strip, unless the integrand is far smaller near an edge, as for tiny waits.
Line choose_line(StepTransform& f, double tail_rate) {
  const double theta = decay_rate(f, tail_rate);
  const auto price = [](const Line& line) {
    return std::log(line.height) - 2 * std::log(line.c * line.clearance);
  };
  Line best{theta / 2, theta / 2, f.at(theta / 2)};
  for (double clearance = theta / 4; clearance > 1e-5 * theta; clearance /= 2) {
    for (const double c : {clearance, theta - clearance}) {
      const Line line{c, clearance, f.at(c)};
      if (price(line) < price(best)) best = line;
    }
  }
  return best;
}

constexpr int kLanes = StepTransform::kLanes;

// A trapezoid sum in eight interleaved parts, with its sum of moduli and that of Re f alone.
struct Sums {
  std::array<double, kLanes> values;
  double size, density;
  bool is_open;  // the integrand vanishes at both ends

  double value() const { return std::accumulate(values.begin(), values.end(), 0.0); }

  // The step aliases the point x = 2π / step of the walk onto 0. The parts show, at no cost, what
  // lies at 1/2 and at 3/8 of that, so that two sums which agree by chance are not believed.
  double aliasing() const {
    if (!is_open) return 0;
    Complex half = 0, nearer = 0;
    for (const double part : values) {
      half = part - half;
      nearer = part + nearer * Complex(-std::sqrt(0.5), std::sqrt(0.5));
    }
    return std::max(std::abs(half), std::abs(nearer) / 2);
  }
};

class Integral {
 public:
  Integral(StepTransform& f, Line line, double budget, const Poll& poll)
      : f_(f), line_(line), poll_(poll), points_(budget / f.cost()) {}

  bool exhausted() const { return points_ < 0; }

  // Adds bands until the rest is below `tolerance`.
  Estimate sum(double tolerance) {
    Estimate best{0, kInfinity};
    std::array<Band, 3> last{};
    Band total{};
    double count = kFewestPoints, peak = 4 * line_.clearance;
    for (int k = 0; k < 400; ++k, peak *= 2) {
      last = {converged(peak, k == 0, tolerance / 16, count), last[0], last[1]};
      if (exhausted()) break;
      total.value += last[0].value, total.error += last[0].error, total.density += last[0].density;
      if (k < 3) continue;
      // Until the kernel has begun to fall, all that is known is that |f| is at most its height.
      const Estimate rest = peak < 8 * line_.c ? Estimate{0, line_.height / (kPi * peak)}
                                               : remainder(last, total.density, peak);
      best = {total.value + rest.value, total.error + rest.error};
      if (rest.error <= std::max(tolerance / 2, total.error / 4)) break;
    }
    return best;
  }

 private:
  // What one band adds to the mean wait, and to the density at 0 of the measure that f transforms.
  struct Band {
    double value, error, density;
  };

  // What the bands not yet summed add, judged by the last three, the latest first.
  Estimate remainder(const std::array<Band, 3>& last, double density, double peak) {
    const double b0 = last[0].value, b1 = last[1].value, b2 = last[2].value;
    // Evenly spaced atoms pass for a density, and the bands stay quiet, up to the frequency of
    // their spacing d. Then they add as much as density · d² / 12.
    const double comb = kPi * kPi / 3 / (peak * peak) * f_.envelope(line_.c, peak);
    const double plain = 2 * std::max({std::abs(b0), std::abs(b1) / 2, std::abs(b2) / 8}) +
                         comb * std::max(std::abs(density), std::abs(density - last[0].density));
    // Where the walk can return to 0 exactly, each band is half the last, and the rest sums to b0.
    // A return that misses 0 by δ looks the same but for a drift in δ², and is off by δ: hence the
    // geometric mean.
    const double drift = std::max(std::abs(2 * b0 - b1), std::abs(2 * b1 - b2) / 2);
    const double halving = 4 * std::sqrt(std::abs(b0)) * std::sqrt(drift) + 2 * drift +
                           comb * std::abs(density - 2 * last[0].density);
    return halving < plain ? Estimate{b0, halving} : Estimate{0, plain};
  }

  // Refines a band until two sums agree. `count` carries the number of points to the next band.
  Band converged(double peak, bool lowest, double tolerance, double& count) {
    double coarse = trapezoid(peak, lowest, count).value();
    for (; !exhausted(); count *= kRefinement) {
      const Sums fine = trapezoid(peak, lowest, count * kRefinement);
      const double gap = std::max(std::abs(fine.value() - coarse), fine.aliasing());
      const double rounding = kRounding * fine.size;
      if (gap <= std::max(tolerance, 4 * rounding)) {
        return {fine.value(), gap + rounding, fine.density};
      }
      coarse = fine.value();
    }
    return {};
  }

  // One sum over the band that rises from peak / 2 (or is flat from 0) and falls to 2·peak.
  Sums trapezoid(double peak, bool lowest, double count) {
    Sums sums{};
    if ((points_ -= count) < 0) return sums;
    const double step = 1.5 * peak / count;
    const auto index = [step](double t) { return std::ceil(t / step - 0.5); };
    if (lowest) {
      add(0, index(peak), step, 1, 0, sums);
    } else {
      add(index(peak / 2), index(peak), step, -3, 4 / peak, sums);
    }
    add(index(peak), index(2 * peak), step, 3, -2 / peak, sums);
    sums.is_open = !lowest;
    return sums;
  }

  // Adds the points t = (n + ½)·step, begin ≤ n < end, weighted by smooth_step(offset + slope·t).
  void add(double begin, double end, double step, double offset, double slope, Sums& sums) {
    constexpr int kBlock = StepTransform::kBlock;
    double real[kBlock], imag[kBlock], values[kBlock], sizes[kBlock];
    const double c = line_.c;
    for (; begin < end; begin += kBlock) {
      poll_();
      const int count = static_cast<int>(std::min<double>(kBlock, end - begin));
      const double first = (begin + 0.5) * step;
      f_.along(c, first, step, count, real, imag);
      for (int n = 0; n < count; ++n) {
        const double t = first + n * step, inverse = 1 / (c * c + t * t);
        const double weight = smooth_step(offset + slope * t) * (step / kPi);
        const double turned = (real[n] * ((c - t) * (c + t)) + imag[n] * (2 * c * t)) * inverse;
        values[n] = turned * (weight * inverse);
        sizes[n] = (std::abs(real[n]) + std::abs(imag[n])) * (weight * inverse);
        real[n] *= weight;
      }
      // Summed in lanes, by the remainder of n modulo their number.
      std::array<double, kLanes> value{}, size{}, density{};
      for (double* array : {values, sizes, real}) std::fill(array + count, array + kBlock, 0.0);
      for (int n = 0; n < count; n += kLanes) {
        for (int j = 0; j < kLanes; ++j) {
          value[j] += values[n + j], size[j] += sizes[n + j], density[j] += real[n + j];
        }
      }
      const int turn = static_cast<int>(std::fmod(begin, kLanes));
      for (int j = 0; j < kLanes; ++j) {
        sums.values[(turn + j) % kLanes] += value[j];
        sums.size += size[j], sums.density += density[j];
      }
    }
  }

  StepTransform& f_;
  const Line line_;
  const Poll& poll_;
  double points_;
};

}  // namespace

Estimate contour_mean_wait(StepTransform transform, const ContourOptions& options,
                           const Poll& poll) {
  const Line line = choose_line(transform, options.tail_rate);
  if (!(line.height < kInfinity)) return {0, kInfinity};
  // Chernoff's bound, from x⁺ ≤ exp(cx) / (e·c).
  const double most = line.height / (std::exp(1.0) * line.c);
  if (most < 1e-280) return {most, most};

  // The bands need an absolute tolerance, and the first passes find the size of the answer.
  Integral integral(transform, line, options.budget, poll);
  Estimate best{most / 2, most / 2};
  for (double tolerance = most / 100; !integral.exhausted() && tolerance > 1e-18 * most;) {
    const Estimate next = integral.sum(tolerance);
    if (next.error < best.error) best = next;
    if (best.error <= options.rtol * best.value) break;
    const bool sized = best.value > 2 * best.error;
    const double wanted = sized ? options.rtol * (best.value - best.error) : tolerance / 1000;
    if (sized && tolerance < wanted / 2) break;
    tolerance = std::min(wanted, tolerance / 3);
  }
  return best;
}

}  // namespace qx::exact
