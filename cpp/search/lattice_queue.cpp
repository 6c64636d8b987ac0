#include "search/lattice_queue.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <stdexcept>

namespace qx::search {
namespace {

using Complex = std::complex<double>;
constexpr std::size_t kMostPoints = std::size_t{1} << 20;  // one evaluation then uses up a search
constexpr double kRefused = std::numeric_limits<double>::quiet_NaN();
constexpr int kInterarrival = 0, kService = 1;

// std::complex's own operators check for infinities, at several times the cost.
Complex times(Complex a, Complex b) {
  return {a.real() * b.real() - a.imag() * b.imag(), a.real() * b.imag() + a.imag() * b.real()};
}
double square(Complex a) { return a.real() * a.real() + a.imag() * a.imag(); }
Complex inverse(Complex a) { return std::conj(a) * (1 / square(a)); }

// Stores a + i·b at node j and its mirror image, where a and b are transforms of real sequences.
void pack(Signal& x, std::size_t j, Complex a, Complex b) {
  const std::size_t mirror = (x.re.size() - j) & (x.re.size() - 1);
  x.re[mirror] = a.real() + b.imag();
  x.im[mirror] = b.real() - a.imag();
  x.re[j] = a.real() - b.imag();
  x.im[j] = b.real() + a.imag();
}

void clear(Signal& x, std::size_t size) {
  x.re.assign(size, 0.0);
  x.im.assign(size, 0.0);
}

// tail[k] = P(X ≥ k), from masses that are tilted and multiplied by the size.
void sum_tail(const std::vector<double>& tilted, const std::vector<double>& decay,
              std::vector<double>& tail) {
  const std::size_t size = tilted.size();
  tail.assign(size + 1, 0.0);
  for (std::size_t k = size; k-- > 1;) tail[k] = tail[k + 1] + tilted[k] * decay[k] / size;
  tail[0] = 1;
}

void check(const Image& image) {
  const auto& starts = image.starts;
  const auto negative = [](std::int64_t site) { return site < 0; };
  if (starts.size() != image.bonus.size() + 1 || starts.front() != 0 ||
      !std::is_sorted(starts.begin(), starts.end()) ||
      static_cast<std::size_t>(starts.back()) != image.sites.size() ||
      image.masses.size() != image.sites.size() ||
      std::any_of(image.sites.begin(), image.sites.end(), negative))
    throw std::invalid_argument("the image of a law on the lattice is malformed");
}

}  // namespace

LatticeQueue::Circle::Circle(std::size_t points, double damping) : size(points), fft(points) {
  for (std::size_t k = 0; k < size; ++k) {
    growth.push_back(std::exp(damping * k / size));
    decay.push_back(1 / growth[k]);
  }
  for (std::size_t j = 0; j <= size / 2; ++j) {
    const Complex z = growth[1] * Complex(fft.roots().re[j], fft.roots().im[j]);
    ramp.push_back(times(z, inverse(times(z - 1.0, z - 1.0))));
  }
}

LatticeQueue::LatticeQueue(Image interarrival, Image service, Goal goal)
    : images_{std::move(interarrival), std::move(service)}, goal_(goal) {
  for (const Image& image : images_) check(image);
  if (!(goal.argument >= 0))
    throw std::invalid_argument("the goal's argument must not be negative");
  goal_.most_points = std::min(goal.most_points, kMostPoints);
  // The gradient at a service time is sound only well inside the circle.
  double reach = goal.kind == Goal::kTail ? 2 * goal.argument : 0;
  for (std::int64_t site : images_[kService].sites)
    reach = std::max(reach, (columns(kService) > 1 ? 3.0 : 1.0) * site);
  while (least_size_ <= reach && least_size_ <= kMostPoints) least_size_ *= 2;
}

double LatticeQueue::evaluate(const Columns& masses, Columns& gradient) {
  double bonus = 0;
  for (int side : {kInterarrival, kService}) {
    const Image& image = images_[side];
    atoms_[side].clear();
    for (std::size_t j = 0; j < columns(side); ++j) {
      if (!(masses[side][j] > 0)) continue;
      bonus += masses[side][j] * image.bonus[j];
      for (auto e = image.starts[j]; e < image.starts[j + 1]; ++e)
        atoms_[side].emplace_back(image.sites[e], masses[side][j] * image.masses[e]);
    }
    work += 2.0 * image.sites.size() + 4.0 * columns(side) + 8.0 * atoms_[side].size();
  }
  Circle* circle = choose_circle();
  if (!circle) return kRefused;
  work += circle->size * (goal_.kind == Goal::kMean ? 2.5 : 6.0) * std::log2(circle->size);

  transform_laws(*circle);
  sum_powers(*circle);
  direct_.clear();
  const double value = goal_.kind == Goal::kMean ? mean(*circle) : distribution(*circle);
  if (!std::isfinite(value)) return kRefused;
  differentiate(*circle, gradient);
  return goal_.factor * (value + bonus);
}

// The smallest circle on which, by Chernoff's bound, the walk's upper tail does not wrap around.
LatticeQueue::Circle* LatticeQueue::choose_circle() {
  const bool transient = goal_.kind == Goal::kMean && std::isfinite(goal_.argument);
  for (std::size_t size = least_size_; size <= goal_.most_points; size *= 2) {
    Circle& circle = circles_.try_emplace(size, size, goal_.damping).first->second;
    double moments[2][3] = {};  // of each law, at the radius to the powers 2, 3 and 4
    for (int side : {kInterarrival, kService}) {
      const auto& tilt = side == kService ? circle.growth : circle.decay;
      for (const auto& [site, mass] : atoms_[side]) {
        if (site >= size) continue;
        double term = mass * tilt[site];
        for (double& moment : moments[side]) moment += term *= tilt[site];
      }
    }
    for (int m = 0; m < (transient ? 3 : 1); ++m) {
      const double step = moments[kInterarrival][m] * moments[kService][m];
      if (step <= (transient ? std::exp(m * goal_.damping / goal_.argument) : 1)) return &circle;
    }
  }
  return nullptr;
}

void LatticeQueue::transform_laws(Circle& circle) {
  const std::size_t size = circle.size;
  clear(signal_, size);
  // An interarrival time longer than the circle empties the queue, and has no weight on it.
  for (const auto& [site, mass] : atoms_[kInterarrival])
    if (site < size) signal_.re[(size - site) & (size - 1)] += mass * circle.decay[site];
  for (const auto& [site, mass] : atoms_[kService]) signal_.im[site] += mass * circle.growth[site];
  circle.fft.forward(signal_);
  for (auto* v : {&transforms_[0], &transforms_[1], &series_, &series_slope_, &adjoint_})
    v->resize(size / 2 + 1);
  for (std::size_t j = 0; j <= size / 2; ++j) {
    const std::size_t mirror = (size - j) & (size - 1);
    const double a = signal_.re[j], b = signal_.im[j];
    const double c = signal_.re[mirror], d = signal_.im[mirror];
    transforms_[kInterarrival][j] = {(a + c) / 2, (b - d) / 2};
    transforms_[kService][j] = {(b + d) / 2, (c - a) / 2};
  }
}

void LatticeQueue::sum_powers(const Circle& circle) {
  const double n = goal_.kind == Goal::kMean ? goal_.argument : INFINITY;
  // Where |φ|² is below this, the terms after the n-th are lost in the wrap-around.
  const double spent = n <= 12 ? 0 : std::exp(-2 * goal_.damping / n);
  for (std::size_t j = 0; j <= circle.size / 2; ++j) {
    const Complex step = times(transforms_[kInterarrival][j], transforms_[kService][j]);
    if (std::isinf(n) || square(step) < spent) {
      const Complex rest = 1.0 - step;
      series_[j] = {-0.5 * std::log(square(rest)), -std::atan(rest.imag() / rest.real())};
      series_slope_[j] = inverse(rest);
      continue;
    }
    Complex power = 1, sum = 0, slope = 0;
    for (double m = 1; m <= n; ++m) {
      slope += power;
      power = times(power, step);
      sum += power * (1 / m);
    }
    series_[j] = sum;
    series_slope_[j] = slope;
    work += 2 * n;
  }
}

double LatticeQueue::mean(const Circle& circle) {
  adjoint_ = circle.ramp;
  double sum = 0;
  for (std::size_t j = 0; j <= circle.size / 2; ++j)
    sum += (j % (circle.size / 2) ? 2 : 1) * times(series_[j], adjoint_[j]).real();
  return sum / circle.size;
}

double LatticeQueue::distribution(Circle& circle) {
  const std::size_t size = circle.size, half = size / 2;
  for (std::size_t j = 0; j <= half; ++j) pack(signal_, j, series_[j], 0);
  circle.fft.backward(signal_);
  double total = 0;
  for (std::size_t k = 0; k < size; ++k) {
    signal_.re[k] = k > 0 && k < half ? signal_.re[k] / size : 0;
    signal_.im[k] = 0;
    total += signal_.re[k] * circle.decay[k];
  }
  circle.fft.forward(signal_);
  for (std::size_t j = 0; j <= half; ++j) {
    const Complex wait = std::polar(std::exp(signal_.re[j] - total), signal_.im[j]);
    pack(signal_, j, wait, goal_.response ? times(wait, transforms_[kService][j]) : wait);
  }
  circle.fft.backward(signal_);
  sum_tail(signal_.re, circle.decay, wait_tail_);
  sum_tail(signal_.im, circle.decay, tail_);

  // The tail is read between the sites `at` − 1 and `at`, with the share `before` of the first.
  std::size_t at = 0;
  double before = 0, factor = 1, value;
  if (goal_.kind == Goal::kTail) {
    at = static_cast<std::size_t>(goal_.argument);
    value = tail_[at + 1];
  } else {
    while (at + 1 < size && tail_[at + 1] > 1 - goal_.argument) ++at;
    factor = 1 / (tail_[at] - tail_[at + 1]);
    before = (1 - goal_.argument - tail_[at + 1]) * factor;
    value = at - before;
  }
  const auto shifted = [&](const std::vector<double>& tail, std::size_t k) {
    return factor * (k > at ? 1 : before * tail[at - k] + (1 - before) * tail[at - k + 1]);
  };

  // Raising c[k] adds k to the wait, now and then.
  clear(signal_, size);
  for (std::size_t k = 1; k < half; ++k)
    signal_.re[k] = (shifted(tail_, k) - shifted(tail_, 0)) * circle.decay[k];
  circle.fft.backward(signal_);
  for (std::size_t j = 0; j <= half; ++j) adjoint_[j] = {signal_.re[j], signal_.im[j]};
  if (goal_.response)
    for (std::size_t k = 0; k < size; ++k) direct_.push_back(shifted(wait_tail_, k));
  return value;
}

void LatticeQueue::differentiate(Circle& circle, Columns& gradient) {
  const std::size_t size = circle.size;
  for (std::size_t j = 0; j <= size / 2; ++j) {
    const Complex by_step = times(adjoint_[j], series_slope_[j]) * (1.0 / size);
    pack(signal_, j, times(by_step, transforms_[kService][j]),
         times(by_step, transforms_[kInterarrival][j]));
  }
  circle.fft.forward(signal_);
  const auto at_site = [&](int side, std::size_t site) {
    if (side == kInterarrival)
      return site < size ? signal_.re[(size - site) & (size - 1)] * circle.decay[site] : 0.0;
    return signal_.im[site] * circle.growth[site] + (direct_.empty() ? 0 : direct_[site]);
  };
  for (int side : {kInterarrival, kService}) {
    const Image& image = images_[side];
    if (columns(side) == 1) continue;
    for (std::size_t j = 0; j < columns(side); ++j) {
      double sum = image.bonus[j];
      for (auto e = image.starts[j]; e < image.starts[j + 1]; ++e)
        sum += image.masses[e] * at_site(side, image.sites[e]);
      gradient[side][j] = goal_.factor * sum;
    }
  }
}

}  // namespace qx::search
