// Lindley's recursion. A part of kernels.cpp.
#pragma once

#include "simd/draw.hpp"
#include "simd/kernels.hpp"
#include "simd/vector.hpp"

namespace qx::simd {
namespace {

// The queues of kWidth lanes.
template <bool kIdle>
struct Lindley {
  Real wait{}, total{}, idle{}, idle_squared{};

  // Writes this customer's wait, and moves on to the next customer's.
  void step(Real service_less_gap, double* out) {
    store(out, wait);
    total += wait;
    const Real next = wait + service_less_gap;
    wait = max(next, Real{});
    if constexpr (kIdle) {
      const Real rest = wait - next;
      idle += rest;
      idle_squared += rest * rest;
    }
  }

  void finish(std::size_t lane, double* next_wait, Sums& sums) const {
    store(next_wait + lane, wait);
    add_to(sums.pooled_wait + lane, total);
    add_to(sums.idle + lane, idle);
    add_to(sums.idle_squared + lane, idle_squared);
  }
};

template <bool kIdle>
void lindley(const Block block, double speed, double* wait, Sums& sums) {
  // Two vectors at a time hide the latency of the recursion and still fit in registers.
  constexpr std::size_t kAtOnce = kVectors > 1 ? 2 : 1;
  const Real shortening = all(1 / speed);
  for (std::size_t lane = 0; lane < kLanes; lane += kAtOnce * kWidth) {
    Lindley<kIdle> queues[kAtOnce];
    for (std::size_t j = 0; j < kAtOnce; ++j) queues[j].wait = load(wait + lane + j * kWidth);
    for (std::size_t i = 0; i < block.steps; ++i) {
      for (std::size_t j = 0; j < kAtOnce; ++j) {
        const std::size_t at = i * kLanes + lane + j * kWidth;
        const Real service = load(block.services + at) * shortening;
        queues[j].step(service - load(block.gaps + at), block.waits + at);
      }
    }
    for (std::size_t j = 0; j < kAtOnce; ++j) queues[j].finish(lane + j * kWidth, wait, sums);
  }
}

void one_server(const Block& block, double speed, bool idle, double* wait, Sums& sums) {
  (idle ? lindley<true> : lindley<false>)(block, speed, wait, sums);
}

// The draws fill the time that the recursion spends waiting for its last result.
template <std::size_t kCount, bool kIdle>
void lindley_on_atoms(const FewPieces& gap, const FewPieces& service, Streams& streams,
                      const Block block, double* wait, Sums& sums) {
  const AtomPairs<kCount> atoms(gap, service);
  for (std::size_t lane = 0; lane < kLanes; lane += kWidth) {
    Generators generators(streams, lane);
    Lindley<kIdle> queues{load(wait + lane)};
#pragma GCC unroll 2
    for (std::size_t i = 0; i < block.steps; ++i) {
      const Pair drawn = atoms(generators.bits());
      queues.step(drawn.low - drawn.high, block.waits + i * kLanes + lane);
    }
    queues.finish(lane, wait, sums);
  }
}

template <std::size_t kCount = 2>
void one_server_on_atoms(const FewPieces& gap, const FewPieces& service, Streams& streams,
                         const Block& block, bool idle, double* wait, Sums& sums) {
  if constexpr (kCount < kFewPieces) {
    if (gap.count > kCount || service.count > kCount) {
      return one_server_on_atoms<kCount + 1>(gap, service, streams, block, idle, wait, sums);
    }
  }
  const auto kernel = idle ? lindley_on_atoms<kCount, true> : lindley_on_atoms<kCount, false>;
  kernel(gap, service, streams, block, wait, sums);
}

}  // namespace
}  // namespace qx::simd
