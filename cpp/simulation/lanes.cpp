#include "simulation/lanes.hpp"

#include <algorithm>
#include <limits>
#include <numeric>

namespace qx::simulation {
namespace {

using simd::kLanes;

constexpr double kNever = std::numeric_limits<double>::infinity();

bool fits_ladders(const Queue& queue) {
  return queue.servers <= (queue.martingales ? kLongestControlledLadder : kLongestLadder) &&
         queue.room.value_or(0) <= kLongestLadder;
}

std::size_t places_of(const Queue& queue) {
  return queue.room ? std::max<std::size_t>(*queue.room, 1) : 0;
}

}  // namespace

Lanes::Lanes(const Queue& queue, const random::Seed& seed, std::uint64_t job, bool every_time)
    : queue_(queue), every_time_(every_time), starts_(seed, job * (kLanes + 1) + kLanes) {
  for (std::size_t lane = 0; lane < kLanes; ++lane) {
    const random::Seed state = random::stream_state(seed, job * (kLanes + 1) + lane);
    for (std::size_t i = 0; i < state.size(); ++i) streams_.state[i][lane] = state[i];
  }
  if (queue.room) std::fill(std::begin(patience_), std::end(patience_), kNever);
  if (!fits_ladders(queue)) return;
  Rung never;
  std::fill_n(never.lanes, kLanes, kNever);
  servers_.assign(simd::padded(queue.servers), never);
  places_.assign(simd::padded(places_of(queue)), never);
}

void Lanes::restart(const Start& start, const std::function<void(std::size_t, double)>& found) {
  large_.clear();
  std::vector<double> free(queue_.servers);
  for (std::size_t lane = 0; lane < kLanes; ++lane) {
    const double backlog = start.mean_backlog > 0 ? start.mean_backlog * starts_.exponential() : 0;
    for (double& time : free) time = backlog + (start.residual ? (*start.residual)(starts_) : 0);
    for (std::size_t k = 0; found && k < free.size(); ++k) found(lane, free[k]);
    pooled_wait_[lane] = std::accumulate(free.begin(), free.end(), 0.0) / free.size();
    if (servers_.empty()) {
      large_.emplace_back(free, queue_.room, queue_.zero);
      continue;
    }
    std::sort(free.begin(), free.end());
    for (std::size_t k = 0; k < free.size(); ++k) servers_[k].lanes[lane] = free[k];
    for (std::size_t k = 0; k < queue_.room.value_or(0); ++k) places_[k].lanes[lane] = 0;
  }
}

simd::Block Lanes::advance(std::size_t steps) {
  const simd::Kernels& kernels = queue_.kernels;
  const bool loses = queue_.loses_customers(), is_lindley = queue_.servers == 1 && !loses;
  const simd::Block block{
      steps, gaps_, services_, waits_, loses ? patience_ : nullptr, loses ? queue_times_ : nullptr};
  const simd::FewPieces* gap = queue_.interarrival.coarse_atoms();
  const simd::FewPieces* service = queue_.service.coarse_atoms();
  if (is_lindley && gap && service && !every_time_) {
    kernels.one_server_on_atoms(*gap, *service, streams_, block, queue_.auxiliary, pooled_wait_,
                                sums);
  } else {
    queue_.interarrival.fill(streams_, steps, gaps_);
    queue_.service.fill(streams_, steps, services_);
    if (queue_.patience) queue_.patience->fill(streams_, steps, patience_);
    if (is_lindley || queue_.auxiliary) {
      kernels.one_server(block, static_cast<double>(queue_.servers), is_lindley && queue_.auxiliary,
                         pooled_wait_, sums);
    }
  }
  if (is_lindley) {
    std::copy_n(sums.pooled_wait, kLanes, sums.wait);
  } else if (large_.empty()) {
    const simd::Station station{{queue_.servers, servers_[0].lanes},
                                {places_of(queue_), queue_.room ? places_[0].lanes : nullptr},
                                queue_.zero,
                                queue_.martingales ? &*queue_.martingales : nullptr};
    kernels.many_servers(block, station, sums);
  } else {
    LargeStation::serve(large_.data(), block, sums);
  }
  return block;
}

}  // namespace qx::simulation
