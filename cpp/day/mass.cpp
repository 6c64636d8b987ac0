#include "day/mass.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "day/roster.hpp"

namespace qx::day {

void Row::reset(std::size_t first, std::size_t last) {
  // The slack spares a new allocation in each of the next jumps.
  if (cells_.size() < last + 2 * kMargin) cells_.resize(last + 2 * kMargin + 32);
  low = first;
  high = last;
}

void Row::cover(std::size_t first, std::size_t last) {
  if (empty()) low = high = first;
  const std::size_t old_low = low, old_high = high;
  reset(std::min(first, low), std::max(last, high));
  std::fill(cells() + low, cells() + old_low, 0.0);
  std::fill(cells() + old_high, cells() + high, 0.0);
}

void Row::guard() {
  std::fill_n(cells() + low - kMargin, kMargin, 0.0);
  std::fill_n(cells() + high, kMargin, 0.0);
}

void Row::add(const Row& from, double weight, std::ptrdiff_t shift, std::size_t first,
              std::size_t last) {
  first = std::max(first, from.low);
  last = std::min(last, from.high);
  if (first >= last) return;
  cover(first + shift, last + shift);
  double* __restrict to = cells() + (first + shift);
  const double* __restrict source = from.cells() + first;
#pragma GCC unroll 4
  for (std::size_t i = 0; i < last - first; ++i) to[i] += weight * source[i];
}

double Row::trim() {
  double dropped = 0;
  while (low < high && std::abs(cells()[low]) < kNegligible) dropped += cells()[low++];
  while (low < high && std::abs(cells()[high - 1]) < kNegligible) dropped += cells()[--high];
  return dropped;
}

double Row::sum(std::size_t first) const {
  double total = 0;
  for (std::size_t i = std::max(first, low); i < high; ++i) total += cells()[i];
  return total;
}

Row& Mass::row(std::size_t e) {
  if (e >= rows.size()) rows.resize(e + 1);
  return rows[e];
}

std::size_t Mass::queue_span() const {
  std::size_t span = 0;
  for (std::size_t e = 0; e < rows.size(); ++e) {
    if (!rows[e].empty()) span = std::max(span + base_of(e), rows[e].high) - base_of(e);
  }
  return span;
}

double Mass::busy_sum(std::size_t waiting) const {
  double total = 0;
  if (waiting == kUnlimited) return total;
  for (std::size_t e = 0; e < rows.size(); ++e) total += rows[e].sum(base_of(e) + waiting);
  return total;
}

void Mass::add(const Mass& from, double weight) {
  servers = from.servers;
  base = from.base;
  for (std::size_t e = from.rows.size(); e-- > 0;) row(e).add(from.rows[e], weight);
}

void Mass::add_waiting(const Mass& system, double weight, std::size_t room) {
  servers = system.servers;
  for (std::size_t e = system.rows.size(); e-- > 0;) {
    const std::size_t first = system.base_of(e), last = room == kUnlimited ? room : first + room;
    row(e).add(system.rows[e], weight, -static_cast<std::ptrdiff_t>(first), first, last);
  }
}

double Mass::trim() {
  double dropped = 0;
  for (Row& each : rows) dropped += each.trim();
  while (!rows.empty() && rows.back().empty()) rows.pop_back();
  return dropped;
}

double relative_distance(const Mass& a, const Mass& b) {
  const auto size = [](const Mass& mass) {
    double total = 0;
    for (const Row& row : mass.rows) {
      for (std::size_t i = row.low; i < row.high; ++i) total += std::abs(row.cells()[i]);
    }
    return total;
  };
  Mass difference = a;
  difference.add(b, -1);
  return size(difference) / std::max(size(a), kNegligible);
}

Moved change_count(Mass& mass, std::size_t servers, bool finish, bool waiting) {
  Moved moved;
  if (servers == mass.servers) return moved;
  Mass next{servers, waiting ? 0 : servers, {}};
  const auto place = [&](std::size_t e, std::size_t i, double value) {
    next.row(e).cover(i, i + 1);
    next.rows[e].cells()[i] += value;
  };
  for (std::size_t e = 0; e < mass.rows.size(); ++e) {
    const Row& row = mass.rows[e];
    for (std::size_t i = row.low; i < row.high; ++i) {
      const std::size_t present = mass.servers + e + i - mass.base_of(e);
      const std::size_t busy = std::min(present, mass.servers + e), queue = present - busy;
      const double value = row.cells()[i];
      if (busy > servers) {
        place(finish ? 0 : busy - servers, finish ? next.base + queue : queue, value);
        if (finish) moved.released += static_cast<double>(busy - servers) * value;
      } else if (present + next.base >= servers) {
        place(0, present + next.base - servers, value);
      } else {
        moved.started += value;
      }
    }
  }
  mass = std::move(next);
  return moved;
}

}  // namespace qx::day
