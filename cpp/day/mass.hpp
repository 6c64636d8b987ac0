// Probability mass over the states of a Markovian line, kept only where it is not negligible.
#pragma once

#include <cstddef>
#include <vector>

namespace qx::day {

// Cells from `low` up to `high`. The others count as 0, whatever they hold.
class Row {
 public:
  std::size_t low = 0, high = 0;

  bool empty() const { return low == high; }
  double* cells() { return cells_.data() + kMargin; }
  const double* cells() const { return cells_.data() + kMargin; }
  double at(std::size_t i) const { return low <= i && i < high ? cells()[i] : 0; }

  // Sets the range without a care for what the cells hold.
  void reset(std::size_t first, std::size_t last);

  // Widens the range with zeros.
  void cover(std::size_t first, std::size_t last);

  // Zeroes two cells on each side of the range, so that a stencil can read them.
  void guard();

  // Adds weight * from[i] to cell i + shift, for i from `first` up to `last`.
  void add(const Row& from, double weight, std::ptrdiff_t shift = 0, std::size_t first = 0,
           std::size_t last = -1);

  // Drops negligible cells from both ends, and returns their mass.
  double trim();

  double sum(std::size_t first = 0) const;

 private:
  static constexpr std::size_t kMargin = 2;
  std::vector<double> cells_;
};

// A day of a million jumps then loses less than 1e-11.
constexpr double kNegligible = 1e-18;

// Row e > 0 holds the states in which e calls go on beyond the count, by the number waiting.
// Row 0 holds the others, and its cell `base` is the one with all servers busy and nobody waiting.
// So `base` is `servers` for the whole system, and 0 for what a waiting customer has ahead.
struct Mass {
  std::size_t servers = 0, base = 0;
  std::vector<Row> rows;

  bool empty() const { return rows.empty(); }
  std::size_t base_of(std::size_t row) const { return row == 0 ? base : 0; }
  Row& row(std::size_t e);

  // One more than the most who wait.
  std::size_t queue_span() const;

  // Of the states in which all servers are busy and at least `waiting` wait.
  double busy_sum(std::size_t waiting = 0) const;

  void add(const Mass& from, double weight);

  // Adds the states of `system` in which an arrival waits.
  void add_waiting(const Mass& system, double weight, std::size_t room);

  double trim();
};

// The sum of the absolute differences, over the sum of the absolute values of `a`.
double relative_distance(const Mass& a, const Mass& b);

struct Moved {
  double started = 0;   // the mass of waiting customers who get a server
  double released = 0;  // the mean number of calls that go into overtime
};

// Changes the number of servers. `waiting` says that the mass is that of waiting customers.
Moved change_count(Mass& mass, std::size_t servers, bool finish, bool waiting);

}  // namespace qx::day
