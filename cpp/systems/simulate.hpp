// Simulations of round robin, time-varying load, work stealing and joining the shorter queue.
//
// A run starts from a regeneration point and ends at one. Runs are therefore independent and need
// no warm-up, and the ratios of their totals tend to the steady-state means.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <vector>

#include "common/poll.hpp"
#include "random/generator.hpp"
#include "random/sampler.hpp"

namespace qx::systems {

using Pair = std::array<double, 2>;

// A run ends at the first regeneration after `customers` arrivals, or is cut off after `events`.
struct Length {
  std::uint64_t customers, events;
};

struct Totals {
  std::uint64_t customers = 0, events = 0;
  double waiting = 0;  // the integral over time of the number waiting
  double busy = 0;     // the time with a job in service
  bool cut = false;
};

struct Runs {
  random::Seed seed;
  std::uint64_t first_stream;
  std::size_t count;
  Length length;
  std::size_t workers;
};

using Kernel = std::function<Totals(Length, random::Generator, const Poll&)>;

// The totals of the runs in order, up to the first that is cut off.
std::vector<Totals> repeat(const Kernel& kernel, const Runs& runs, const Poll& poll);

Totals round_robin(double arrival_rate, const random::Sampler& job_size, double mean_quantum,
                   Length length, random::Generator generator, const Poll& poll);

// The pairs are (low, high).
Totals modulated(Pair arrival_rates, Pair service_rates, const random::Sampler& low,
                 const random::Sampler& high, Length length, random::Generator generator,
                 const Poll& poll);

// The pairs are (beneficiary, donor). The totals are the beneficiary's.
Totals work_stealing(Pair arrival_rates, Pair service_rates, Length length,
                     random::Generator generator, const Poll& poll);

// Two servers that each share their time among their jobs. All jobs count as `waiting`.
Totals shortest_queue(double arrival_rate, const random::Sampler& job_size, Length length,
                      random::Generator generator, const Poll& poll);

}  // namespace qx::systems
