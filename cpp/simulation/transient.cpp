#include "simulation/transient.hpp"

#include <algorithm>
#include <memory>

#include "common/parallel.hpp"

namespace qx::simulation {

std::vector<double> simulate_transient(const Queue& queue, const random::Seed& seed,
                                       std::size_t customers, std::uint64_t first_job,
                                       std::size_t jobs, std::uint64_t repeats, std::size_t workers,
                                       const Poll& poll) {
  std::vector<std::vector<double>> sums(jobs, std::vector<double>(2 * customers));
  parallel_for(jobs, workers, poll, [&](std::size_t job, std::size_t, const Poll& own) {
    const auto lanes = std::make_unique<Lanes>(queue, seed, first_job + job);
    std::uint64_t blocks = 0;
    for (std::uint64_t repeat = 0; repeat < repeats; ++repeat) {
      lanes->restart({});
      for (std::size_t at = 0; at < customers; at += kBlockSteps) {
        const std::size_t steps = std::min(kBlockSteps, customers - at);
        const double* waits = lanes->advance(steps).waits;
        for (std::size_t i = 0; i < steps; ++i, waits += simd::kLanes) {
          double total = 0, squares = 0;
          for (std::size_t lane = 0; lane < simd::kLanes; ++lane) {
            total += waits[lane];
            squares += waits[lane] * waits[lane];
          }
          sums[job][2 * (at + i)] += total;
          sums[job][2 * (at + i) + 1] += squares;
        }
        if (++blocks % 16 == 0) own();  // a poll reads the clock, which a short block would feel
      }
    }
  });

  // In the order of the jobs, so that the rounding does not depend on the threads.
  std::vector<double> result(2 * customers);
  for (const std::vector<double>& part : sums) {
    for (std::size_t i = 0; i < result.size(); ++i) result[i] += part[i];
  }
  return result;
}

}  // namespace qx::simulation
