#include "search/frank_wolfe.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <utility>

namespace qx::search {
namespace {

constexpr int kMostSteps = 400;  // a climb that is still going then only zigzags
constexpr int kMostTrials = 5;   // of a line search: the next step makes up for a rough one
constexpr int kMostStalls = 3;   // steps without a gain, before the other law has its turn

using Vertex = std::vector<std::pair<int, double>>;  // columns in order, and their masses

double dot(const Vertex& vertex, const std::vector<double>& gradient) {
  double sum = 0;
  for (const auto& [column, mass] : vertex) sum += mass * gradient[column];
  return sum;
}

// One law as a mixture of vertices, and the change of their weights that a whole step makes.
class Blend {
 public:
  Blend(Simplex& polytope, const std::vector<double>& start) : polytope_(polytope), vertices_(1) {
    for (int j = 0; j < polytope.columns(); ++j)
      if (start[j] > 0) vertices_[0].emplace_back(j, start[j]);
  }

  // Chooses the step, and returns the gap: what the best vertex gains to first order.
  double aim(const std::vector<double>& gradient, double& work) {
    change_.assign(weights_.size(), 0.0);
    if (polytope_.columns() == 1) return 0;
    std::vector<double> scores;
    double current = 0;
    for (std::size_t i = 0; i < vertices_.size(); ++i) {
      scores.push_back(dot(vertices_[i], gradient));
      current += weights_[i] * scores[i];
    }
    Vertex target = best_vertex(gradient, work);
    const double gap = dot(target, gradient) - current;
    if (!(gap > 0)) return 0;
    const auto [worst, best] = std::minmax_element(scores.begin(), scores.end());
    if (*best - *worst >= gap * (1 - 1e-9)) {
      const auto from = worst - scores.begin();
      change_[from] = -weights_[from];
      change_[best - scores.begin()] = weights_[from];
    } else {
      for (std::size_t i = 0; i < weights_.size(); ++i) change_[i] = -weights_[i];
      vertices_.push_back(std::move(target));
      weights_.push_back(0);
      change_.push_back(1);
    }
    return gap;
  }

  void hold() { std::fill(change_.begin(), change_.end(), 0.0); }

  double slope(const std::vector<double>& gradient) const {
    double sum = 0;
    for (std::size_t i = 0; i < vertices_.size(); ++i)
      if (change_[i] != 0) sum += change_[i] * dot(vertices_[i], gradient);
    return sum;
  }

  void masses_at(double step, std::vector<double>& masses) const {
    std::fill(masses.begin(), masses.end(), 0.0);
    for (std::size_t i = 0; i < vertices_.size(); ++i)
      for (const auto& [column, mass] : vertices_[i])
        masses[column] += (weights_[i] + step * change_[i]) * mass;
  }

  void take(double step) {
    for (std::size_t i = weights_.size(); i-- > 0;) {
      weights_[i] += step * change_[i];
      if (weights_[i] > 0) continue;
      weights_.erase(weights_.begin() + i);
      vertices_.erase(vertices_.begin() + i);
    }
  }

 private:
  Vertex best_vertex(const std::vector<double>& gradient, double& work) {
    const std::size_t before = polytope_.passes();
    polytope_.maximize(gradient.data());
    const double rows = polytope_.rows();
    work += (polytope_.passes() - before) *
            (200 + (2 + 0.3 * rows) * polytope_.columns() + 0.2 * rows * rows * rows);
    Vertex vertex;
    for (int i = 0; i < polytope_.rows(); ++i)
      if (polytope_.masses()[i] > 0)
        vertex.emplace_back(polytope_.basis()[i], polytope_.masses()[i]);
    std::sort(vertex.begin(), vertex.end());
    return vertex;
  }

  Simplex& polytope_;
  std::vector<Vertex> vertices_;
  std::vector<double> weights_{1.0}, change_;
};

struct Point {
  double value;
  Columns masses, gradient;
};

// Where in (0, 1) the cubic with these ends peaks: it rises by `rise`, with slopes d0 > 0 and d1.
double cubic_peak(double rise, double d0, double d1) {
  const double b = 3 * rise - 2 * d0 - d1, a = d0 + d1 - 2 * rise;
  const double peak = d0 / (std::sqrt(b * b - 3 * a * d0) - b);
  return peak > 0 ? std::clamp(peak, 0.01, 0.95) : 0.25;
}

// Moves `here` to the best point found on the segment, and returns the step: 0 if none is better.
double search_line(Objective& objective, const std::vector<Blend>& laws, Point& here,
                   Point& trial) {
  const auto slope = [&](const Point& point) {
    double sum = 0;
    for (std::size_t i = 0; i < laws.size(); ++i) sum += laws[i].slope(point.gradient[i]);
    return sum;
  };
  const double first_value = here.value, first_slope = slope(here);
  double step = 1, taken = 0;
  for (int trials = 0; trials < kMostTrials; ++trials) {
    for (std::size_t i = 0; i < laws.size(); ++i) laws[i].masses_at(step, trial.masses[i]);
    const double value = trial.value = objective.evaluate(trial.masses, trial.gradient);
    const double end_slope = std::isnan(value) ? value : slope(trial);
    if (value > here.value) {
      std::swap(here, trial);
      taken = step;
    }
    if (taken > 0 && (trials > 0 || end_slope > -0.1 * first_slope)) break;
    step *= cubic_peak(value - first_value, step * first_slope, step * end_slope);
  }
  return taken;
}

}  // namespace

Ascent climb(Objective& objective, const std::vector<Simplex*>& polytopes, Columns start,
             double rtol, double atol, double most_work, const Poll& poll) {
  const std::vector<std::size_t> shape = objective.shape();
  bool fits = polytopes.size() == shape.size() && start.size() == shape.size();
  for (std::size_t i = 0; fits && i < shape.size(); ++i)
    fits = polytopes[i] && polytopes[i]->columns() == static_cast<int>(shape[i]) &&
           start[i].size() == shape[i];
  if (!fits) throw std::invalid_argument("the polytopes and the start must fit the objective");

  const double work_before = objective.work;
  std::vector<Blend> laws;
  for (std::size_t i = 0; i < start.size(); ++i) laws.emplace_back(*polytopes[i], start[i]);
  Point here{0, start, start}, trial = here;
  here.value = objective.evaluate(here.masses, here.gradient);

  // All laws move together while whole steps succeed, and then one at a time.
  bool together = true;
  std::vector<double> gaps(laws.size());
  std::vector<int> stalls(laws.size());
  for (int steps = 0; steps < kMostSteps && !std::isnan(here.value); ++steps) {
    const double tolerance = rtol * std::abs(here.value) + atol, before = here.value;
    for (std::size_t i = 0; i < laws.size(); ++i) {
      gaps[i] = laws[i].aim(here.gradient[i], objective.work);
      if (stalls[i] >= kMostStalls) gaps[i] = 0;
    }
    const std::size_t mover = std::max_element(gaps.begin(), gaps.end()) - gaps.begin();
    if (gaps[mover] <= tolerance || objective.work - work_before > most_work) break;
    for (std::size_t i = 0; i < laws.size(); ++i)
      if (i != mover && !together) laws[i].hold();

    const double step = search_line(objective, laws, here, trial);
    for (Blend& law : laws) law.take(step);
    if (here.value - before > 0.1 * tolerance)
      std::fill(stalls.begin(), stalls.end(), 0);
    else if (!together)
      stalls[mover] += step > 0 ? 1 : kMostStalls;
    together = together && step == 1;
    poll();
  }
  return {here.value, std::move(here.masses), objective.work - work_before};
}

}  // namespace qx::search
