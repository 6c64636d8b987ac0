// The waits of given customers. A part of kernels.cpp.
#pragma once

#include "simd/kernels.hpp"
#include "simd/vector.hpp"

namespace qx::simd {
namespace {

// Each item of a vector serves its own stretch of the trace, as if that started idle. A stretch is
// then served again until a customer does not wait: from there on it was right to the last bit.
bool replay_on_one(const Trace trace, double* free) {
  const std::size_t length = trace.size / kWidth;
  Real guesses = all(-kNever), previous = gather(trace.arrivals - 1, length);
  Mask valid = ~Mask{};
  for (std::size_t i = 0; i < length; ++i) {
    const Real arrival = gather(trace.arrivals + i, length);
    const Real service = gather(trace.services + i, length);
    valid &= (arrival >= previous) & (service >= 0) & (service < kNever);
    previous = arrival;
    const Real now = arrival - trace.origin, start = max(guesses, now), wait = start - now;
    for (std::size_t j = 0; j < kWidth; ++j) trace.waits[i + j * length] = wait[j];
    guesses = start + service;
  }

  double until = *free;
  const auto serve = [&](std::size_t i) {
    const double now = trace.arrivals[i] - trace.origin, start = until > now ? until : now;
    until = start + trace.services[i];
    return trace.waits[i] = start - now;
  };
  for (std::size_t j = 0; j < kWidth; ++j) {
    if (!valid[j]) return false;
    std::size_t i = 0;
    while (i < length && serve(i + j * length) > 0) ++i;
    if (i < length) until = guesses[j];
  }
  for (std::size_t i = kWidth * length; i < trace.size; ++i) {
    if (!is_valid(trace, i)) return false;
    serve(i);
  }
  *free = until;
  return true;
}

// Server k is item k / count of rung k % count, so that moving every server down one place moves
// whole vectors, and shuffles only one. A count that is known when compiling stays in registers.
template <std::size_t kCount>
bool replay_on_rungs(const Trace trace, std::size_t servers, double* free) {
  constexpr std::size_t kRoom = kCount > 0 ? kCount : kLadderServers / kWidth;
  const std::size_t count = kCount > 0 ? kCount : (servers + kWidth - 1) / kWidth;
  Real rungs[kRoom] = {};
  double items[kRoom][kWidth] = {};
  for (std::size_t k = 0; k < count * kWidth; ++k) {
    items[k % count][k / count] = k < servers ? free[k] : kNever;
  }
  for (std::size_t r = 0; r < count; ++r) rungs[r] = load(items[r]);
  Real first = all(free[0]);
  for (std::size_t i = 0; i < trace.size; ++i) {
    if (!is_valid(trace, i)) return false;
    const Real now = all(trace.arrivals[i]) - trace.origin, start = max(first, now);
    const Real until = start + trace.services[i], top = shifted(rungs[0], kNever);
    trace.waits[i] = start[0] - now[0];
    first = min(all(rungs[1][0]), until);
    Real later = max(rungs[0], until);
#pragma GCC unroll 8
    for (std::size_t r = 1; r < count; ++r) {
      rungs[r - 1] = min(rungs[r], later);
      later = max(rungs[r], until);
    }
    rungs[count - 1] = min(top, later);
  }
  for (std::size_t r = 0; r < count; ++r) store(items[r], rungs[r]);
  for (std::size_t k = 0; k < servers; ++k) free[k] = items[k % count][k / count];
  return true;
}

bool replay(const Trace& trace, std::size_t servers, double* free) {
#if defined(__AVX512F__)
  // So few servers leave wide vectors mostly empty, and their shuffles are slower.
  if (servers <= 2 * kWidth) return avx2_kernels.replay(trace, servers, free);
#endif
  if (servers == 1) return replay_on_one(trace, free);
  if (servers <= 2 * kWidth) return replay_on_rungs<2>(trace, servers, free);
  if (servers <= 3 * kWidth) return replay_on_rungs<3>(trace, servers, free);
  if (servers <= 5 * kWidth) return replay_on_rungs<5>(trace, servers, free);
  if (servers <= 8 * kWidth) return replay_on_rungs<8>(trace, servers, free);
  return replay_on_rungs<0>(trace, servers, free);
}

}  // namespace
}  // namespace qx::simd
