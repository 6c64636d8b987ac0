// How many servers there are at each time, and what the line does when that changes.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <limits>

namespace qx::day {

constexpr double kNever = std::numeric_limits<double>::infinity();
constexpr std::size_t kUnlimited = std::numeric_limits<std::size_t>::max();

struct Rules {
  std::size_t room;  // places to wait, or kUnlimited
  // When the count falls, either calls chosen at random finish in overtime and stop counting, or
  // every call keeps counting until it ends.
  bool finish;
};

// A view of numbered shifts. The last holds for good, unless they repeat.
struct Roster {
  const std::int64_t* counts;
  std::size_t size;
  const double* starts;  // null if shift s starts at s * length
  double length;
  bool repeats;

  std::size_t count(std::size_t shift) const {
    return static_cast<std::size_t>(counts[repeats ? shift % size : std::min(shift, size - 1)]);
  }

  bool is_last(std::size_t shift) const { return !repeats && shift + 1 >= size; }

  double start(std::size_t shift) const {
    return starts ? starts[shift] : length * static_cast<double>(shift);
  }

  double end(std::size_t shift) const { return is_last(shift) ? kNever : start(shift + 1); }
};

}  // namespace qx::day
