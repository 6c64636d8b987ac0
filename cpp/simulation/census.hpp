// How long a queue holds each number of customers.
#pragma once

#include <cstddef>
#include <vector>

#include "simulation/steady.hpp"

namespace qx::simulation {

// Of one replication: times[i] is spent with first + i customers waiting or in service.
struct Census {
  std::size_t first = 0;
  std::vector<double> times;
};

// Returns kLanes replications for each job, of equal lengths.
std::vector<Census> simulate_census(const Queue& queue, const Start& start,
                                    const random::Seed& seed, const std::vector<Job>& jobs,
                                    std::size_t workers, const Poll& poll);

}  // namespace qx::simulation
