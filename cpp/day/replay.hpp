// The fates of given customers who may leave, before servers whose number may change.
#pragma once

#include <cstddef>

#include "common/poll.hpp"
#include "day/roster.hpp"
#include "random/generator.hpp"

namespace qx::day {

// Valid times, in order of arrival. None arrives before the first shift.
struct Customers {
  std::size_t size;
  const double *arrivals, *services;
  const double* patience;  // null if nobody abandons
};

// Fills each customer's wait, infinite if never served, and whether the room was full.
void replay(const Customers& customers, const Roster& roster, Rules rules, const random::Seed& seed,
            double* waits, bool* blocked, const Poll& poll);

}  // namespace qx::day
