#include "simulation/large_station.hpp"

#include <algorithm>
#include <functional>
#include <limits>
#include <stdexcept>

namespace qx::simulation {
namespace {

using simd::kLanes;

constexpr std::size_t kShortestSweep = 64;  // entries: a shorter one would cost mostly its call
constexpr std::size_t kStepsPerTime = 4;    // between two settings of the clock, for each time kept

}  // namespace

void require_room_in_memory(std::size_t customers) {
  if (customers <= 4'000'000) return;
  throw std::length_error(
      "more than 4,000,000 customers are in the system at once, too many to simulate: "
      "the waiting room or the patience is too large for this overload");
}

LargeStation::LargeStation(const std::vector<double>& free, std::optional<std::size_t> room,
                           double zero)
    : free_(free),
      servers_(free.size()),
      room_(room),
      zero_(zero),
      latest_(*std::max_element(free.begin(), free.end())) {}

inline void LargeStation::occupy(double until) {
  free_.replace_earliest(until);
  free_.prefetch();  // the other lanes give it time to arrive
  latest_ = std::max(latest_, until);
}

inline void LargeStation::serve_patient(const simd::Block& block, std::size_t at,
                                        simd::Sums& sums) {
  const double start = std::max(free_.earliest(), now_);
  sums.wait[at % kLanes] += block.waits[at] = start - now_;
  occupy(start + block.services[at]);
}

inline void LargeStation::serve_leaving(const simd::Block& block, std::size_t at,
                                        simd::Sums& sums) {
  const std::size_t lane = at % kLanes;
  const double first = free_.earliest(), patience = block.patience[at];
  const double stay = std::min(std::max(first - now_, 0.0), patience);
  const bool waits = first > now_ + zero_, blocked = waits && room_ && !takes_place(now_ + stay);
  sums.queue_time[lane] += block.queue_times[at] = blocked ? 0 : stay;
  if (blocked || (waits && first > now_ + (patience - zero_))) {
    block.waits[at] = std::numeric_limits<double>::infinity();
    (blocked ? sums.blocked : sums.abandoned)[lane] += 1;
  } else {
    serve_patient(block, at, sums);
  }
}

// While the room is far from full, a rare sweep drops those who have left. That costs O(1) a
// customer, and memory only for those who are there.
bool LargeStation::takes_place(double until) {
  const auto has_left = [&](double time) { return time <= now_ + zero_; };
  if (leaving_.size() == *room_) {
    if (leaving_.empty() || !has_left(leaving_.front())) return false;
    std::pop_heap(leaving_.begin(), leaving_.end(), std::greater<>());
    leaving_.back() = until;
    std::push_heap(leaving_.begin(), leaving_.end(), std::greater<>());
    return true;
  }
  if (leaving_.size() >= next_sweep_) {
    leaving_.erase(std::remove_if(leaving_.begin(), leaving_.end(), has_left), leaving_.end());
    require_room_in_memory(leaving_.size());
    next_sweep_ = 2 * leaving_.size() + kShortestSweep;
  }
  leaving_.push_back(until);
  if (leaving_.size() == *room_) std::make_heap(leaving_.begin(), leaving_.end(), std::greater<>());
  return true;
}

// Setting the clock back keeps its digits, and is seldom enough to cost O(1) a customer.
void LargeStation::set_clock_back(std::size_t steps) {
  if ((clock_steps_ += steps) < kStepsPerTime * (servers_ + leaving_.size())) return;
  clock_steps_ = 0;
  free_.subtract(now_);
  for (double& time : leaving_) time -= now_;
  latest_ -= now_;
  now_ = 0;
}

void LargeStation::serve(LargeStation* lanes, const simd::Block& block, simd::Sums& sums) {
  for (std::size_t at = 0; at < block.steps * kLanes; ++at) {
    LargeStation& station = lanes[at % kLanes];
    block.patience ? station.serve_leaving(block, at, sums)
                   : station.serve_patient(block, at, sums);
    station.now_ = std::min(station.now_ + block.gaps[at], station.latest_);
  }
  for (std::size_t lane = 0; lane < kLanes; ++lane) lanes[lane].set_clock_back(block.steps);
}

}  // namespace qx::simulation
