// Independent replications of a queue, one in each lane, advanced a block at a time.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <vector>

#include "random/generator.hpp"
#include "simulation/large_station.hpp"
#include "simulation/source.hpp"

namespace qx::simulation {

// The most servers, or places to wait, on a ladder. Beyond about this a tree is faster with AVX2.
constexpr std::size_t kLongestLadder = 400;
// Martingales need a ladder, and repay a slower one by cutting the variance about tenfold.
constexpr std::size_t kLongestControlledLadder = 1024;

struct Queue {
  const simd::Kernels& kernels;
  Source interarrival, service;
  std::size_t servers;
  std::optional<Source> patience;
  std::optional<std::size_t> room;
  double zero;  // times this close are a tie
  // Whether to sum what variance reduction needs: with several servers the waits at one that is as
  // fast as all together, and with one server its idle periods.
  bool auxiliary;
  std::optional<simd::Martingales> martingales;

  bool loses_customers() const { return patience || room; }
};

// The work that the first customer finds. By default there is none.
struct Start {
  const random::Sampler* residual = nullptr;  // of one server's current service, 0 if it is idle
  double mean_backlog = 0;                    // of an exponential time added to every server
};

class Lanes {
 public:
  // Each number of a job has its own random streams. Without `every_time`, a block may hold
  // nothing but its waits.
  Lanes(const Queue& queue, const random::Seed& seed, std::uint64_t job, bool every_time = false);

  // Tells `found`, if there is one, the lane and the work of each server.
  void restart(const Start& start, const std::function<void(std::size_t, double)>& found = {});

  // Returns the next customers, at most kBlockSteps in each lane.
  simd::Block advance(std::size_t steps);

  alignas(64) simd::Sums sums{};

 private:
  struct alignas(64) Rung {
    double lanes[simd::kLanes];
  };
  using Times = double[kBlockSteps * simd::kLanes];

  const Queue& queue_;
  const bool every_time_;
  random::Generator starts_;
  std::vector<Rung> servers_, places_;
  std::vector<LargeStation> large_;  // one for each lane, where a ladder would be too long
  alignas(64) simd::Streams streams_;
  alignas(64) double pooled_wait_[simd::kLanes];
  alignas(64) Times gaps_, services_, waits_, patience_, queue_times_;
};

}  // namespace qx::simulation
