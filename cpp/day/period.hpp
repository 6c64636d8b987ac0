// What the arrivals of one period meet, where all times are exponential.
#pragma once

#include <cstddef>
#include <optional>

#include "common/poll.hpp"
#include "day/chain.hpp"
#include "day/roster.hpp"

namespace qx::day {

// What to find beside the cheap measures: the means of the waits, or one value of a tail.
struct Wanted {
  bool means;
  std::optional<double> threshold;
  bool response;  // whether the threshold is for the wait plus the service time
};

// `busy` and `overtime` are work in the period. The other measures are per arrival.
struct PeriodResult {
  Mass end;  // before the next period's count applies
  double blocked = 0, busy = 0, overtime = 0;
  double served = 0, served_wait = 0, queue_time = 0;
  double tail = 0;
  double lost = 0;        // a bound on what truncation has added to the error of a probability
  std::size_t reach = 0;  // the last shift whose count mattered
};

// `start` is what the period before has left. The roster's last count, or one that repeats, must
// be positive.
PeriodResult solve_period(Mass start, const Rates& rates, const Roster& roster, std::size_t period,
                          Rules rules, Wanted wanted, const Poll& poll);

}  // namespace qx::day
