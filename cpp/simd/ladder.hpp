// Keeps a Ladder sorted while its first time is replaced, again and again. A part of kernels.cpp.
//
// Over m steps only the first m rungs can come first. So the steps work on that front alone, and
// it is merged into the rest once in m steps, at a cost of O(log m / m) a rung and step.
#pragma once

#include <utility>

#include "simd/kernels.hpp"
#include "simd/vector.hpp"

namespace qx::simd {
namespace {

// A merge holds twice so many vectors, which should about fit in the registers.
constexpr std::size_t kFront = kRegisters / 2;

// Drops the first of `count` sorted vectors, and puts `time` in its place in the order.
inline void replace_first(Real* rungs, std::size_t count, Real time) {
  Real later = time;
#pragma GCC unroll 16
  for (std::size_t k = 1; k < count; ++k) {
    rungs[k - 1] = min(rungs[k], later);
    later = max(rungs[k], time);
  }
  rungs[count - 1] = later;
}

// Places in an array, in the order of the values that they hold.
struct Order {
  std::size_t size = 0, place[2 * kFront] = {};

  constexpr void push(std::size_t at) { place[size++] = at; }

  constexpr Order every_other(std::size_t first) const {
    Order part;
    for (std::size_t i = first; i < size; i += 2) part.push(place[i]);
    return part;
  }
};

// Batcher's (1968) odd-even network, which merges the first `left` places with the next `right`.
struct Network {
  std::size_t size = 0, low[5 * kFront] = {}, high[5 * kFront] = {};
  Order merged;

  constexpr Network(std::size_t left, std::size_t right) {
    Order a, b;
    for (std::size_t i = 0; i < left + right; ++i) (i < left ? a : b).push(i);
    merged = merge(a, b);
  }

  constexpr void compare(std::size_t a, std::size_t b, Order& order) {
    order.push(low[size] = a);
    order.push(high[size++] = b);
  }

  constexpr Order merge(const Order& a, const Order& b) {
    if (a.size == 0 || b.size == 0) return a.size == 0 ? b : a;
    Order order;
    if (a.size == 1 && b.size == 1) {
      compare(a.place[0], b.place[0], order);
      return order;
    }
    const Order even = merge(a.every_other(0), b.every_other(0));
    const Order odd = merge(a.every_other(1), b.every_other(1));
    order.push(even.place[0]);
    for (std::size_t i = 0; i < odd.size || i + 1 < even.size; ++i) {
      if (i < odd.size && i + 1 < even.size) {
        compare(odd.place[i], even.place[i + 1], order);
      } else {
        order.push(i < odd.size ? odd.place[i] : even.place[i + 1]);
      }
    }
    return order;
  }
};

template <std::size_t kChunk>
constexpr Network kNetwork(kFront, kChunk);

inline void sort_two(Real& low, Real& high) {
  const Real least = min(low, high);
  high = max(low, high);
  low = least;
}

// Merges `front` with the kChunk rungs that lie kFront rungs past `out`. The least go to `out`,
// since no later rung is below them, and the others are the next front.
template <std::size_t kChunk, std::size_t... kPair>
__attribute__((always_inline)) inline void merge_chunk(Real* front, double* out,
                                                       std::index_sequence<kPair...>) {
  constexpr const Network& network = kNetwork<kChunk>;
  Real x[kFront + kChunk];
#pragma GCC unroll 32
  for (std::size_t k = 0; k < kFront + kChunk; ++k) {
    x[k] = k < kFront ? front[k] : load(out + k * kLanes);
  }
  (sort_two(x[network.low[kPair]], x[network.high[kPair]]), ...);
#pragma GCC unroll 16
  for (std::size_t k = 0; k < kChunk; ++k) store(out + k * kLanes, x[network.merged.place[k]]);
#pragma GCC unroll 16
  for (std::size_t k = 0; k < kFront; ++k) front[k] = x[network.merged.place[kChunk + k]];
}

// Sorts a ladder whose first kFront rungs are in order, and whose others are too.
__attribute__((noinline)) void merge_front(const Ladder ladder) {
  constexpr auto whole = std::make_index_sequence<kNetwork<kFront>.size>();
  constexpr auto part = std::make_index_sequence<kNetwork<kRungsInChunk>.size>();
  for (std::size_t lane = 0; lane < kLanes; lane += kWidth) {
    double* out = ladder.rungs + lane;
    Real front[kFront];
#pragma GCC unroll 16
    for (std::size_t k = 0; k < kFront; ++k) front[k] = load(out + k * kLanes);
    std::size_t left = padded(ladder.size) - kFront;
    for (; left >= kFront; left -= kFront, out += kFront * kLanes) {
      merge_chunk<kFront>(front, out, whole);
    }
    for (; left > 0; left -= kRungsInChunk, out += kRungsInChunk * kLanes) {
      merge_chunk<kRungsInChunk>(front, out, part);
    }
#pragma GCC unroll 16
    for (std::size_t k = 0; k < kFront; ++k) store(out + k * kLanes, front[k]);
  }
}

// Makes `now` the origin of a ladder's times, which keeps their digits.
inline void set_clock_back(const Ladder ladder, std::size_t lane, Real now) {
  for (std::size_t k = 0; k < ladder.size; ++k) add_to(ladder.rungs + k * kLanes + lane, -now);
}

}  // namespace
}  // namespace qx::simd
