#include "two_moment/always_busy.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>

namespace qx::two_moment {
namespace {

using Vector = std::vector<double>;

// The best pair moves slowly but for the first levels, and so does the best row but for the first
// rows. Any of them gives a bound, so beyond these only every eighth is looked at.
constexpr std::size_t kAllLookedAt = 128, kStride = 8;

// A cell is at most `before` times the previous one, plus `fewer` times the sum over its levels
// with one server less.
struct Weights {
  double before, fewer;
};

// Every pair (alpha, beta) gives weights. `pair` moves to the best one for these arguments.
Weights best_weights(const AlwaysBusy& s, double rho, double width, double before, double fewer,
                     std::size_t& pair) {
  const std::size_t last = s.alphas.size() - 1;
  const auto weights = [&](std::size_t i) -> Weights {
    const double lag = s.g - 1 + s.alphas[i] * rho;
    const double scale = 1 / (lag + width * (1 - rho + s.betas[i] * rho));
    return {lag * scale, s.betas[i] * scale};
  };
  if (std::isinf(fewer)) return s.betas[last] == 0 ? weights(last) : Weights{1, 0};
  // The bound is a ratio of linear functions of the pair, so Dinkelbach's iteration applies.
  for (double least = before;;) {
    const Weights found = weights(pair);
    const double value = found.before * before + found.fewer * fewer;
    if (value >= before && least == before && pair < last) {
      ++pair;  // only a smaller beta can gain anything
      continue;
    }
    if (!(value < least)) return found;
    least = value;
    const double per_alpha = rho * (before - value), per_beta = fewer - width * rho * value;
    const auto improves = [&](std::size_t i) {
      return (s.alphas[i] - s.alphas[pair]) * per_alpha < (s.betas[pair] - s.betas[i]) * per_beta;
    };
    const std::size_t start = pair;
    while (pair < last && improves(pair + 1)) ++pair;
    while (pair <= start && pair > 0 && improves(pair - 1)) --pair;
    if (pair == start) return found;
  }
}

// Turns `row` into that of one more server, and returns how many of its cells are not negligible.
std::size_t next_row(const AlwaysBusy& s, double rho, double mean, Vector& row, Vector& seen) {
  // How far the bound on the row above, inside a cell, lies toward the cell's end.
  const double toward_end = s.excess ? 0.5 : 0, lead = s.poisson ? 0 : 0.5;
  double fewer_before = row[0], before = seen[0], least = row[0] = std::min(row[0], mean);
  double width = 0, per_level = 0;
  Weights weights{};
  std::size_t pair = 0, c = 1;
  for (; c < row.size() && least > s.negligible; ++c) {
    const double step = s.levels[c] - s.levels[c - 1];
    double fewer = row[c];
    if (step > 1 && !std::isinf(fewer))
      fewer += (step - 1) * ((1 - toward_end) * fewer_before + toward_end * row[c]);
    if (c < kAllLookedAt || c % kStride == 0 || step != width) {
      width = step;
      per_level = lead / width;
      weights = best_weights(s, rho, width, before, fewer, pair);
    }
    const double added = weights.fewer > 0 ? weights.fewer * fewer : 0;
    seen[c] = std::min(weights.before * before + added, before);
    fewer_before = row[c];
    row[c] = least = std::min(least, std::min(row[c], seen[c] + (before - seen[c]) * per_level));
    before = seen[c];
  }
  for (std::size_t i = c; i < row.size() && row[i] > least; ++i) row[i] = least;
  return c;
}

// Lowers `best` to the first `cells` of a row whose level 0 lies at the level `spare`.
void lower_to(const AlwaysBusy& s, const Vector& row, std::size_t cells, double spare,
              Vector& best) {
  const Vector& k = s.levels;
  std::size_t c = 0;
  for (std::size_t n = std::lower_bound(k.begin(), k.end(), spare) - k.begin();
       n < k.size() && c + 1 < cells; ++n) {
    const double level = k[n] - spare;
    while (c + 1 < cells && k[c + 1] <= level) ++c;
    double value = row[c];
    if (s.excess && level > k[c] && c + 1 < cells)
      value = (row[c] * (k[c + 1] - level) + row[c + 1] * (level - k[c])) / (k[c + 1] - k[c]);
    best[n] = std::min(best[n], value);
  }
}

}  // namespace

void add_servers(const AlwaysBusy& s, std::size_t spare, const Vector& means, const Vector& seen,
                 Table& table, const Poll& poll) {
  const std::size_t size = s.levels.size();
  if (size == 0 || table.row.size() != size || table.over_time.size() != size ||
      table.at_arrivals.size() != size || means.size() != seen.size() || s.alphas.empty() ||
      s.alphas.size() != s.betas.size())
    throw std::invalid_argument("the sizes of the levels, the table and the pairs do not fit");
  Vector at_arrivals(size);
  for (std::size_t i = 0; i < means.size(); ++i) {
    poll();
    const auto shift = static_cast<double>(spare + i);
    const auto here = std::upper_bound(s.levels.begin() + 1, s.levels.end(), shift) - 1;
    if (table.over_time[here - s.levels.begin()] <= s.negligible) break;
    const double rho = s.load / (std::floor(s.load) + 1 + shift);
    at_arrivals[0] = seen[i];
    const std::size_t cells = next_row(s, rho, means[i], table.row, at_arrivals);
    if (spare + i >= kAllLookedAt && (spare + i) % kStride != 0 && i + 1 < means.size()) continue;
    lower_to(s, table.row, cells, shift, table.over_time);
    if (!s.poisson) lower_to(s, at_arrivals, cells, shift, table.at_arrivals);
  }
  if (s.poisson) table.at_arrivals = table.over_time;
}

std::vector<std::size_t> lower_hull(const Vector& x, const Vector& y) {
  if (x.size() != y.size()) throw std::invalid_argument("x and y must have one size");
  std::vector<std::size_t> corners;
  for (std::size_t i = 0; i < x.size(); ++i) {
    while (corners.size() > 1) {
      const std::size_t a = corners[corners.size() - 2], b = corners.back();
      if ((y[b] - y[a]) * (x[i] - x[b]) < (y[i] - y[b]) * (x[b] - x[a])) break;
      corners.pop_back();
    }
    corners.push_back(i);
  }
  return corners;
}

}  // namespace qx::two_moment
