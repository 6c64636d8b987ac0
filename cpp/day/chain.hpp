// The forward equations of a line with exponential times, by uniformization.
#pragma once

#include <cmath>
#include <cstddef>

#include "common/poll.hpp"
#include "day/mass.hpp"

namespace qx::day {

// A number that a Poisson variable reaches with a negligible chance.
inline std::size_t most_events(double mean) {
  return static_cast<std::size_t>(mean + 9 * std::sqrt(mean) + 20);
}

struct Rates {
  double arrival, service, abandonment;
};

// What is followed through time. Any of the three masses may be empty.
struct Followed {
  Mass system;         // the number in the system
  Mass waiting;        // marked customers, by those whom they have ahead
  Mass aged;           // the same, each weighted by `ageing` times the wait so far
  double marking = 0;  // the rate at which marked customers arrive
  double ageing = 0;
  double serving = 0;  // the marked customers in service
};

// Integrals over time, and what has come of the marked customers.
struct Totals {
  Mass system;
  double queue_time = 0, started = 0, aged_started = 0;
  double lost = 0;  // a bound on the error in the mass of the system
  double lost_waiting = 0;
};

// Moves on by `duration`, with the servers that the masses have. The duration may be infinite once
// the system is no longer followed.
void evolve(Followed& followed, const Rates& rates, std::size_t room, double duration,
            Totals& totals, const Poll& poll);

}  // namespace qx::day
