// Many independent days, simulated side by side one period at a time.
//
// The customers of a period depend only on the seed, never on the counts, so a planner can try
// several counts from one saved state on common random numbers.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "common/poll.hpp"
#include "day/line.hpp"
#include "random/sampler.hpp"
#include "simd/kernels.hpp"

namespace qx::day {

// The sums that are kept for each batch of days. kBacklog is the work that the period leaves with
// its servers.
enum Column {
  kDays,
  kArrivals,
  kBlocked,
  kAbandoned,
  kServedWait,
  kQueueTime,
  kBusy,
  kOvertime,
  kBacklog,
  kColumns
};

// A positive wait w falls in the bin that the leading bits of 1 + w / unit number. Bins are thus
// even near 0, and at most 3% wide further on.
constexpr int kBinBits = 5;

struct Arrivals {
  double rate;
  const random::Sampler& service;
  const random::Sampler* patience;  // null if nobody abandons
  // For the controls: services count up to `cap`, which leaves them this mean, and a wait of
  // `congestion` is a usual one in heavy traffic.
  double cap, capped_mean, congestion;
};

// Sums of mean 0: the work that arrives less what was due, weighted by three functions of the
// congestion before it. The first three count the period's start more, and the others its end.
constexpr std::size_t kControls = 6;

struct Batch {
  std::array<double, kControls> controls{};
  std::array<double, kColumns> sums{};
  std::vector<double> bins;  // of those who are served after a wait
  double longest = 0;        // of their waits
  std::size_t reach = 0;     // the last shift whose count mattered
};

struct Days {
  random::Seed seed;
  std::size_t batches;
  std::vector<LineState> lines;
  std::size_t period = 0;  // the next to simulate. It counts on through repeated days.
};

// Returns the days one period later, and fills a result for each batch. A unit of 0 keeps no bins.
Days advance(const simd::Kernels& kernels, const Days& days, const Arrivals& arrivals,
             const Roster& roster, Rules rules, double unit, std::size_t workers,
             std::vector<Batch>& results, const Poll& poll);

}  // namespace qx::day
