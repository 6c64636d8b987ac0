// The recursion that bounds the queue Q of servers that are always busy, one server at a time.
// docs/methods/pooling.md has its proof and its symbols.
#pragma once

#include <cstddef>
#include <vector>

#include "common/poll.hpp"

namespace qx::two_moment {

struct AlwaysBusy {
  // The columns k: whole numbers that rise from 0.
  std::vector<double> levels;
  // E[(S - x)^+] <= alpha P(S > x) + beta for each pair. Beta is convex and falling in alpha.
  std::vector<double> alphas, betas;
  double load, g;
  bool poisson;  // arrivals see time averages
  bool excess;   // the cells hold E[(Q - k)^+], which is convex in k, and otherwise P(Q >= k)
  double negligible;
};

// Upper bounds, one for each level.
struct Table {
  std::vector<double> row;  // over time, for Q with the most servers so far
  // For the real number in the system, at the fewest stable servers plus the level.
  std::vector<double> over_time, at_arrivals;
};

// Adds one row for each entry of `means` and `seen`, the bounds at k = 0 over time and at arrivals.
// The first of them has `spare` servers more than the fewest stable count.
void add_servers(const AlwaysBusy& system, std::size_t spare, const std::vector<double>& means,
                 const std::vector<double>& seen, Table& table, const Poll& poll);

// Returns the indices of the corners of the greatest convex function below points with rising x.
std::vector<std::size_t> lower_hull(const std::vector<double>& x, const std::vector<double>& y);

}  // namespace qx::two_moment
