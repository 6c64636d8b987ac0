// Kiefer and Wolfowitz's recursion, also for customers who leave. A part of kernels.cpp.
#pragma once

#include "simd/kernels.hpp"
#include "simd/ladder.hpp"
#include "simd/vector.hpp"

namespace qx::simd {
namespace {

// The most servers that go without merges. A ladder this short costs less than one merge.
constexpr std::size_t kShortLadder = 16;

// The customers of kWidth lanes. `arrive` takes the time at which the first server is free, and
// returns when that server is free after this customer.
struct PatientCustomers {
  Real total{};

  Real arrive(const Block& block, const Station&, std::size_t at, Real now, Real first) {
    const Real start = max(first, now), wait = start - now;
    store(block.waits + at, wait);
    total += wait;
    return start + load(block.services + at);
  }

  void finish(std::size_t lane, Sums& sums) const { add_to(sums.wait + lane, total); }
};

template <bool kRoom>
struct LeavingCustomers {
  Real total{}, lost{}, blocked{}, queue_time{};

  Real arrive(const Block& block, const Station& station, std::size_t at, Real now, Real first) {
    const Real start = max(first, now), wait = start - now, patience = load(block.patience + at);
    const Real at_once = now + station.zero;
    Real deadline = max(now + (patience - station.zero), at_once), stay = min(wait, patience);
    if constexpr (kRoom) {
      double* const places = station.room.rungs + at % kLanes;
      const Real place = load(places);
      deadline = place > at_once ? at_once : deadline;
      stay = place > at_once ? Real{} : stay;
      blocked = min(place, first) > at_once ? blocked + 1 : blocked;
      take_place(places, station.room.size, max(place, now + stay));
    }
    const auto is_served = first <= deadline;
    store(block.waits + at, is_served ? wait : all(kNever));
    store(block.queue_times + at, stay);
    total = is_served ? total + wait : total;
    lost = is_served ? lost : lost + 1;
    queue_time += stay;
    return is_served ? start + load(block.services + at) : first;
  }

  // As replace_first, but in memory: the registers hold the servers.
  static void take_place(double* places, std::size_t size, Real until) {
    double* const last = places + ((size < kFront ? size : kFront) - 1) * kLanes;
    Real later = until;
    for (; places != last; places += kLanes) {
      const Real next = load(places + kLanes);
      store(places, min(next, later));
      later = max(next, until);
    }
    store(last, later);
  }

  void finish(std::size_t lane, Sums& sums) const {
    add_to(sums.wait + lane, total);
    add_to(sums.abandoned + lane, lost - blocked);
    add_to(sums.blocked + lane, blocked);
    add_to(sums.queue_time + lane, queue_time);
  }
};

// Adds the terms of the next customers, before they are served.
__attribute__((noinline)) void add_martingales(const Martingales& plan, const Ladder servers,
                                               const Block& block, std::size_t begin,
                                               std::size_t lane, Real now, Sums& sums) {
  Real work{};
  for (std::size_t k = plan.stride / 2; k < servers.size; k += plan.stride) {
    work += min(max(load(servers.rungs + k * kLanes + lane) - now, Real{}), all(plan.horizon));
  }
  Real weights[kWeights] = {all(1), max(load(servers.rungs + lane) - now, Real{})};
  for (std::size_t k = 0; k < kKnots; ++k) weights[2 + k] = max(work - plan.knots[k], Real{});

  const std::size_t end = begin + kStretch < block.steps ? begin + kStretch : block.steps;
  Real capped[kCaps] = {};
  for (std::size_t i = begin; i < end; ++i) {
    for (std::size_t c = 0; c < kCaps; ++c) {
      const double* times = c == 0 ? block.gaps : block.services;
      capped[c] += min(load(times + i * kLanes + lane), all(plan.caps[c]));
    }
  }
  for (std::size_t c = 0; c < kCaps; ++c) {
    const Real surprise = capped[c] - static_cast<double>(end - begin) * plan.means[c];
    for (std::size_t w = 0; w < kWeights; ++w) {
      add_to(sums.martingales[c * kWeights + w] + lane, surprise * weights[w]);
    }
  }
}

// kCount rungs are held in registers: all the servers, or the front of more.
template <std::size_t kCount, class Customers>
void serve(const Block block, const Station station, Sums& sums) {
  const Ladder servers = station.servers;
  Customers customers[kVectors];
  Real now[kVectors] = {}, latest[kVectors];
  for (std::size_t j = 0; j < kVectors; ++j) {
    latest[j] = load(servers.rungs + (servers.size - 1) * kLanes + j * kWidth);
  }
  const std::size_t stretch =
      servers.size > kCount || station.room.size > kFront ? kFront : kStretch;
  for (std::size_t begin = 0; begin < block.steps; begin += stretch) {
    for (std::size_t j = 0; station.martingales && begin % kStretch == 0 && j < kVectors; ++j) {
      add_martingales(*station.martingales, servers, block, begin, j * kWidth, now[j], sums);
    }
    Real front[kVectors][kCount];
#pragma GCC unroll 64
    for (std::size_t k = 0; k < kCount * kVectors; ++k) {
      front[k % kVectors][k / kVectors] = load(servers.rungs + k * kWidth);
    }
    const std::size_t end = begin + stretch < block.steps ? begin + stretch : block.steps;
    for (std::size_t i = begin; i < end; ++i) {
#pragma GCC unroll 4
      for (std::size_t j = 0; j < kVectors; ++j) {
        const std::size_t at = i * kLanes + j * kWidth;
        const Real until = customers[j].arrive(block, station, at, now[j], front[j][0]);
        replace_first(front[j], kCount, until);
        latest[j] = max(latest[j], until);
        // The clock skips the time when all are idle, or a long gap would swallow short services.
        now[j] = min(now[j] + load(block.gaps + at), latest[j]);
      }
    }
#pragma GCC unroll 64
    for (std::size_t k = 0; k < kCount * kVectors; ++k) {
      store(servers.rungs + k * kWidth, front[k % kVectors][k / kVectors]);
    }
    if (servers.size > kCount) merge_front(servers);
    if (station.room.size > kFront) merge_front(station.room);
  }
  for (std::size_t j = 0; j < kVectors; ++j) {
    customers[j].finish(j * kWidth, sums);
    set_clock_back(servers, j * kWidth, now[j]);
    set_clock_back(station.room, j * kWidth, now[j]);
  }
}

// Takes the first of the counts that holds the servers. Each count is a loop to compile.
template <class Customers, std::size_t... kCounts>
void serve_with(const Block& block, const Station& station, Sums& sums) {
  const std::size_t size = station.servers.size;
  if (!((size <= kCounts && (serve<kCounts, Customers>(block, station, sums), true)) || ...)) {
    serve<kFront, Customers>(block, station, sums);
  }
}

void many_servers(const Block& block, const Station& station, Sums& sums) {
  if (station.room.size > 0) {
    serve_with<LeavingCustomers<true>, 2, 4, 8, 12, kShortLadder>(block, station, sums);
  } else if (block.patience != nullptr) {
    serve_with<LeavingCustomers<false>, 2, 4, 8, 12, kShortLadder>(block, station, sums);
  } else {
    serve_with<PatientCustomers, 2, 3, 4, 6, 8, 10, 12, kShortLadder>(block, station, sums);
  }
}

}  // namespace
}  // namespace qx::simd
