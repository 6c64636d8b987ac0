#include "simulation/census.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <memory>
#include <queue>

#include "common/parallel.hpp"

namespace qx::simulation {
namespace {

using simd::kLanes;

// Follows the customers of one lane until they leave.
class Observer {
 public:
  void arrive(double stay) {
    if (stay > 0) leaving_.push(now_ + stay);
    require_room_in_memory(leaving_.size());
  }

  // Lets a gap go by, and adds it to the census if there is one.
  void pass(double gap, Census* census) {
    const double end = now_ + gap;
    for (; !leaving_.empty() && leaving_.top() <= end; leaving_.pop())
      move_to(leaving_.top(), census);
    move_to(end, census);
    if (leaving_.empty()) now_ = 0;  // which keeps the clock's digits
  }

 private:
  void move_to(double time, Census* census) {
    if (census != nullptr) time_with(leaving_.size(), *census) += time - now_;
    now_ = time;
  }

  static double& time_with(std::size_t count, Census& census) {
    if (census.times.empty()) census.first = count;
    if (count < census.first) {
      const std::size_t more = std::min(census.first, census.first - count + census.times.size());
      census.times.insert(census.times.begin(), more, 0.0);
      census.first -= more;
    }
    if (count - census.first >= census.times.size()) census.times.resize(count - census.first + 1);
    return census.times[count - census.first];
  }

  std::priority_queue<double, std::vector<double>, std::greater<>> leaving_;
  double now_ = 0;
};

double stay_of(const simd::Block& block, std::size_t at) {
  const bool is_lost = block.queue_times != nullptr && std::isinf(block.waits[at]);
  return is_lost ? block.queue_times[at] : block.waits[at] + block.services[at];
}

}  // namespace

std::vector<Census> simulate_census(const Queue& queue, const Start& start,
                                    const random::Seed& seed, const std::vector<Job>& jobs,
                                    std::size_t workers, const Poll& poll) {
  std::vector<Census> result(jobs.size() * kLanes);
  parallel_for(jobs.size(), workers, poll, [&](std::size_t i, std::size_t, const Poll& own) {
    const auto lanes = std::make_unique<Lanes>(queue, seed, jobs[i].number, true);
    Observer observers[kLanes];
    lanes->restart(start, [&](std::size_t lane, double work) { observers[lane].arrive(work); });
    const auto advance = [&](std::uint64_t steps, Census* censuses) {
      for (std::uint64_t done = 0; done < steps; done += kBlockSteps) {
        const simd::Block block =
            lanes->advance(std::min<std::uint64_t>(kBlockSteps, steps - done));
        for (std::size_t at = 0; at < block.steps * kLanes; ++at) {
          observers[at % kLanes].arrive(stay_of(block, at));
          observers[at % kLanes].pass(block.gaps[at], censuses ? censuses + at % kLanes : nullptr);
        }
        own();
      }
    };
    advance(jobs[i].warm_up, nullptr);
    advance((jobs[i].customers + kLanes - 1) / kLanes, &result[i * kLanes]);
  });
  return result;
}

}  // namespace qx::simulation
