// The levels of PH/PH/K at which nobody waits, eliminated one by one from the bottom.
//
// A state of the servers counts them in each phase of service. A state of a level joins it with
// the phase of the arrivals, and has the index phase * configurations() + configuration.
// Matrices are dense and stored by rows.
#pragma once

#include <cstddef>
#include <vector>

namespace qx::exact {

struct Phases {
  std::vector<double> initial, moves, exits;
  std::size_t size() const { return initial.size(); }
};

class Pool {
 public:
  // Starts at the empty level. Servers work in the phases of the gap where `running` is 1.
  Pool(Phases gap, std::vector<double> running, Phases job, std::size_t servers);

  std::size_t configurations() const { return counts_.size() / job_.size(); }
  std::size_t states() const { return gap_.size() * configurations(); }

  // The rates within this level; with `returns`, also those of the excursions below it.
  std::vector<double> rates(bool returns) const;
  std::vector<double> arrival_rates() const;

  // The rates between configurations: by a change of phase, or by one service following another.
  std::vector<double> moves() const;
  std::vector<double> refills() const;

  // Goes up a level, given the mean time in each state, from each state, until the next arrival.
  void advance(const double* times);

  // What the excursions below add for each unit of time in a state: the arrivals, then the
  // servers' idle time. Both are multiplied by weight(), since in light traffic they overflow.
  const std::vector<double>& earned() const { return earned_; }
  double weight() const { return weight_; }

 private:
  // Calls visit(from, to, rate) for the changes of one server's phase i to j at rate(i, j).
  template <class Rate, class Visit>
  void each_change(const Rate& rate, const Visit& visit) const;
  void add_server();

  Phases gap_, job_;
  std::vector<double> running_;
  std::size_t idle_;
  std::vector<std::size_t> counts_;  // by configuration and phase
  std::vector<std::size_t> joined_;  // where one more server, in each phase, leads from below
  std::vector<double> returning_;    // from each state to each configuration
  std::vector<double> earned_;
  double weight_ = 1;
};

}  // namespace qx::exact
