// The loops that are compiled once per instruction set. Every set computes the same bits.
//
// A block holds kLanes independent replications side by side: item [step * kLanes + lane].
// Functions here are static: an inline one could reach the linker with AVX in it.
#pragma once

#include <cstddef>
#include <cstdint>

namespace qx::simd {

constexpr std::size_t kLanes = 8;      // the widest vector
constexpr std::size_t kFewPieces = 4;  // each costs a comparison; with more, a table is as fast
constexpr std::size_t kLadderServers = 144;  // in a replay, above this a tree beats a sorted array

// One generator for each lane: xoshiro256+ (Blackman and Vigna, 2021).
struct Streams {
  std::uint64_t state[4][kLanes];
};

// Atoms and exponential phases, drawn by inversion from one number u in [1, 2). The first piece
// with u < end gives start - mean log((end - u) density).
struct FewPieces {
  std::size_t count;
  bool exponential;
  bool coarse;  // for atoms: 32 bits a draw will do, so that one word serves two steps
  double end[kFewPieces], start[kFewPieces], mean[kFewPieces], density[kFewPieces];
};

// The times at which the servers, or the places to wait, are free: item [rung * kLanes + lane], in
// increasing order from the next arrival on. Infinite times follow, up to padded(size) rungs.
struct Ladder {
  std::size_t size;
  double* rungs;
};

constexpr std::size_t kRungsInChunk = 4;  // the fewest that a merge takes
static inline std::size_t padded(std::size_t size) {
  return (size + kRungsInChunk - 1) / kRungsInChunk * kRungsInChunk;
}

// Control variates of mean 0. For each stretch of customers, the sum of their capped times less its
// mean is multiplied by weights that are known before: 1, the wait, and hinges in the work due.
constexpr std::size_t kStretch = 16;  // short beside the memory of a queue, and a whole front
constexpr std::size_t kCaps = 3, kKnots = 4, kWeights = 2 + kKnots;
struct Martingales {
  double caps[kCaps], means[kCaps];  // of the gap, and twice of the service time
  std::size_t stride;                // the work due is summed over one server in so many,
  double horizon;                    // and counts up to this for each
  double knots[kKnots];
};

struct Station {
  Ladder servers;
  Ladder room;  // of size 0 if it has no limit; no room is one place that is never free
  double zero;  // times this close are a tie
  const Martingales* martingales;  // or null
};

// Sums over customers, for each lane.
struct Sums {
  double wait[kLanes];  // of those who are served
  // Of one server that is as fast as all together: its waits, and its idle periods.
  double pooled_wait[kLanes], idle[kLanes], idle_squared[kLanes];
  double abandoned[kLanes], blocked[kLanes], queue_time[kLanes];
  double martingales[kCaps * kWeights][kLanes];
};

struct Block {
  std::size_t steps;
  const double *gaps, *services;
  double* waits;  // infinite for those who are never served
  // Both are null if nobody can be lost.
  const double* patience;
  double* queue_times;
};

// Customers in order of arrival. A kernel subtracts `origin` from the arrival times, and reads
// arrivals[-1].
struct Trace {
  std::size_t size;
  const double *arrivals, *services;
  double origin;
  double* waits;
};

// Says whether customer i has a finite service time, not negative, and arrives no earlier than
// the one before. Checking on the way spares a pass through memory.
static inline bool is_valid(const Trace& trace, std::size_t i) {
  std::uint64_t bits;
  __builtin_memcpy(&bits, trace.services + i, sizeof bits);
  const bool is_time = __builtin_expect(bits < 0x7ff0000000000000, true) || bits << 1 == 0;
  return is_time && trace.arrivals[i] >= (trace.arrivals - 1)[i];
}

struct Kernels {
  void (*words)(Streams&, std::size_t steps, std::uint64_t* out);
  // It may fill one step more, to make their number even.
  void (*draw)(const FewPieces&, Streams&, std::size_t steps, double* out);
  // Lindley's recursion, with services shortened by `speed`. `wait` is the next customer's.
  // Idle periods are summed only on request.
  void (*one_server)(const Block&, double speed, bool idle, double* wait, Sums&);
  // The same for two coarse laws of atoms, which it draws from itself. It fills only the waits.
  void (*one_server_on_atoms)(const FewPieces& gap, const FewPieces& service, Streams&,
                              const Block&, bool idle, double* wait, Sums&);
  // Kiefer and Wolfowitz's. A customer who must wait is blocked if the room is full, and otherwise
  // abandons unless the wait is shorter than the patience.
  void (*many_servers)(const Block&, const Station&, Sums&);
  // One trace on up to kLadderServers servers. `free` says when each is free, in increasing order.
  // Stops with false at a customer who is not valid.
  bool (*replay)(const Trace&, std::size_t servers, double* free);
};

extern const Kernels baseline_kernels, avx2_kernels, avx512_kernels;

}  // namespace qx::simd
