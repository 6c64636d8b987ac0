// One line before a changing number of servers: the core of both replays and simulated days.
//
// Customers are served in order, so the fate of each is settled on arrival from the times at which
// the servers come free (Kiefer and Wolfowitz, 1955). If none is free before the shift ends, none
// is for any later customer either, so the next shift can begin ahead of the clock.
#pragma once

#include <algorithm>
#include <cstddef>
#include <functional>
#include <vector>

#include "common/poll.hpp"
#include "day/roster.hpp"
#include "random/generator.hpp"
#include "simulation/tournament.hpp"

namespace qx::day {

// The work of one shift: within its count, and beyond it.
struct Usage {
  double busy = 0, overtime = 0;
};

// All that a line remembers. By default it is empty, and no shift has begun.
struct LineState {
  std::size_t shifts = 0;       // how many have begun
  std::vector<double> free;     // when each server that counts comes free
  std::vector<double> surplus;  // when the calls end that go on beyond the count, in draining
  std::vector<double> leaving;  // a heap of the times at which places to wait come free
  Usage usage;                  // of the current shift, with its calls counted in full
  std::vector<Usage> ended;     // of earlier shifts, for the caller to take
};

enum class Fate { served, abandoned, blocked };

struct Visit {
  Fate fate;
  double queued;  // the time in the queue
};

class Line {
 public:
  // It works on `state`, which is complete again after `suspend`. It begins `shift`, unless that
  // has begun. The generator picks the calls that finish in overtime.
  Line(const Roster& roster, Rules rules, LineState& state, std::size_t shift,
       random::Generator& generator, const Poll& poll);

  // Customers come in order of arrival. Patience may be infinite.
  Visit serve(double arrival, double service, double patience) {
    if (end_ <= arrival) catch_up(arrival);
    double start = std::max(servers_.earliest(), arrival);
    if (rules_.room != kUnlimited && start > arrival && is_full(arrival)) return {Fate::blocked, 0};
    if (start >= end_) start = look_ahead(arrival, patience);
    const double wait = start - arrival;
    const bool served = wait < patience || wait == 0;
    if (rules_.room != kUnlimited && wait > 0) take_place(served ? start : arrival + patience);
    if (!served) return {Fate::abandoned, patience};
    servers_.replace_earliest(start + service);
    state_.usage.busy += service;
    return {Fate::served, wait};
  }

  void suspend() { servers_.copy_times(state_.free); }

  // The usage of the current shift if no other call starts in it. The line must be suspended.
  Usage usage() const;

 private:
  bool is_full(double now) {
    std::vector<double>& leaving = state_.leaving;
    while (!leaving.empty() && leaving.front() <= now) {
      std::pop_heap(leaving.begin(), leaving.end(), std::greater<>());
      leaving.pop_back();
    }
    return leaving.size() >= rules_.room;
  }

  void take_place(double until) {
    state_.leaving.push_back(until);
    std::push_heap(state_.leaving.begin(), state_.leaving.end(), std::greater<>());
  }

  void catch_up(double now);
  double look_ahead(double arrival, double patience);
  void begin_shift();
  void shed(std::size_t count, double now);
  simulation::Tournament resumed(std::size_t shift);

  const Roster& roster_;
  const Rules rules_;
  LineState& state_;
  random::Generator& generator_;
  const Poll& poll_;
  std::size_t unpolled_ = 0;
  double end_ = 0;  // of the current shift
  simulation::Tournament servers_;
};

}  // namespace qx::day
