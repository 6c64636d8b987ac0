// simulation::Tournament for times that are not negative and may lose their last digits.
//
// Such times are ordered as their bits are. Each is rounded up to make room for the number of its
// leaf, so a match is one comparison of integers, and the tree is half as dear.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <vector>

#include "day/roster.hpp"

namespace qx::day {

class PackedTournament {
 public:
  explicit PackedTournament(const std::vector<double>& free) {
    std::size_t size = 1;
    while (size < free.size()) size *= 2;
    mask_ = size - 1;
    // The upper half starts with the leaves, and holds the winners of each round in turn.
    nodes_.resize(2 * size);
    std::uint64_t* const winners = nodes_.data() + size;
    for (std::size_t i = 0; i < size; ++i) winners[i] = key(i < free.size() ? free[i] : kNever, i);
    for (std::size_t matches = size / 2; matches > 0; matches /= 2) {
      for (std::size_t i = 0; i < matches; ++i) {
        std::uint64_t winner = winners[2 * i];
        nodes_[matches + i] = play(winner, winners[2 * i + 1]);
        winners[i] = winner;
      }
    }
    first_ = winners[0];
  }

  double earliest() const { return time_of(first_); }

  void replace_earliest(double time) {
    std::uint64_t* const nodes = nodes_.data();
    const std::uint64_t leaf = first_ & mask_;
    std::uint64_t winner = key(time, leaf);
    for (std::size_t at = (mask_ + 1 + leaf) / 2; at > 0; at /= 2)
      nodes[at] = play(winner, nodes[at]);
    first_ = winner;
  }

  void copy_times(std::vector<double>& free) const {
    for (std::size_t at = 0; at <= mask_; ++at) {
      const std::uint64_t node = at == 0 ? first_ : nodes_[at];
      if ((node & mask_) < free.size()) free[node & mask_] = time_of(node);
    }
  }

 private:
  // Leaves the earlier in `winner`, and returns the later.
  static std::uint64_t play(std::uint64_t& winner, std::uint64_t rival) {
    const std::uint64_t both = winner ^ rival;
    winner = std::min(winner, rival);
    return both ^ winner;  // a second comparison would make the compiler branch
  }

  std::uint64_t key(double time, std::uint64_t leaf) const {
    std::uint64_t bits;
    std::memcpy(&bits, &time, sizeof bits);
    return ((bits + mask_) & ~mask_) | leaf;
  }

  double time_of(std::uint64_t node) const {
    node &= ~mask_;
    double time;
    std::memcpy(&time, &node, sizeof time);
    return time;
  }

  std::uint64_t mask_, first_;
  std::vector<std::uint64_t> nodes_;  // the losers, from node 1 on
};

}  // namespace qx::day
