#include "two_moment/simulation.hpp"

#include <algorithm>
#include <cmath>

namespace qx::two_moment {
namespace {

constexpr std::int64_t kPollMask = (1 << 20) - 1;  // a poll every few milliseconds
constexpr std::int64_t kBlock = 256;  // steps between restarts of the walk, which keep its digits

// Calls `run` with a function that draws one step of the walk: service less interarrival time.
template <class Run>
Sums with_steps(const Extremal& model, random::Generator& rng, Run run) {
  const double rho = model.rho, gap = 1 + model.ca2;
  if (model.batches) {
    const double mean = 1 / std::log1p(1 / model.ca2);
    return run([&rng, rho, gap, mean] {
      return rho * static_cast<double>(1 + static_cast<std::int64_t>(mean * rng.exponential())) -
             gap;
    });
  }
  const auto long_gap = static_cast<std::uint64_t>(0x1p63 / gap);
  const double steps[] = {rho, rho - gap};
  return run([&rng, &steps, long_gap] { return steps[rng.bits() >> 1 < long_gap]; });
}

}  // namespace

Sums run_queue(const Extremal& model, std::int64_t steps, random::Generator rng, const Poll& poll) {
  return with_steps(model, rng, [&](auto step) {
    Sums sums;
    double wait = 0;
    std::int64_t n = 0;
    while (n < steps || wait > 0) {
      if ((n & kPollMask) < kBlock) poll();
      // The wait is the walk less its lowest point so far. The processor overlaps those two
      // recursions, and neither has a branch.
      double position = wait, lowest = 0;
      const std::int64_t block = std::clamp<std::int64_t>(steps - n, 1, kBlock);
      for (std::int64_t i = 0; i < block; ++i) {
        position += step();
        const double idle = lowest - std::min(lowest, position);
        lowest = std::min(lowest, position);
        sums.wait += position - lowest;
        sums.idle_squared += idle * idle;
      }
      sums.idle -= lowest;
      wait = position - lowest;
      n += block;
    }
    sums.steps = static_cast<double>(n);
    return sums;
  });
}

Sums run_walks(const Extremal& model, std::int64_t walks, random::Generator rng, const Poll& poll) {
  return with_steps(model, rng, [&](auto step) {
    Sums sums;
    std::int64_t n = 0;
    for (std::int64_t walk = 0; walk < walks; ++walk) {
      double position = 0;
      do {
        if ((n++ & kPollMask) == 0) poll();
        position += step();
      } while (position >= 0);
      sums.idle -= position;
      sums.idle_squared += position * position;
    }
    sums.steps = static_cast<double>(n);
    return sums;
  });
}

}  // namespace qx::two_moment
