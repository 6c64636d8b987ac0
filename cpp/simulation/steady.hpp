// Replications of a queue in its steady state.
#pragma once

#include <atomic>
#include <cstdint>
#include <vector>

#include "common/poll.hpp"
#include "simulation/histogram.hpp"
#include "simulation/lanes.hpp"

namespace qx::simulation {

// A job is kLanes replications. What it yields depends only on the seed and on these.
struct Job {
  std::uint64_t number;
  std::uint64_t warm_up;    // customers of each replication who are not counted
  std::uint64_t customers;  // counted, over all its replications
  std::uint64_t stride;     // the histogram gets one customer in so many, with that weight
};

// Of a replication: its customers, and then the Sums in their order, as far as the queue has them.
std::size_t columns_of(const Queue& queue);

struct Steady {
  std::vector<double> replications;   // a row for each, in the order of the jobs
  std::vector<Histogram> histograms;  // one for each thread
};

// `unit` is that of the histogram. `done` grows by the customers that are counted, for `poll` to
// report.
Steady simulate_steady(const Queue& queue, const Start& start, double unit,
                       const random::Seed& seed, const std::vector<Job>& jobs, std::size_t workers,
                       std::atomic<std::uint64_t>& done, const Poll& poll);

}  // namespace qx::simulation
