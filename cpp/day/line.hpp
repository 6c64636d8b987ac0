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

// Moves a state from one shift to the next.
class Shifts {
 public:
  // The generator picks the calls that finish in overtime. A call that ends up to `tie` after its
  // shift counts as ended.
  Shifts(const Roster& roster, bool finish, double tie, random::Generator& generator,
         const Poll& poll)
      : roster_(roster), finish_(finish), tie_(tie), generator_(generator), poll_(poll) {}

  double end(std::size_t shift) const { return roster_.end(shift); }

  // Begins every shift up to this one that has not begun.
  void begin(LineState& state, std::size_t shift);

  // The usage of the current shift if no other call starts in it.
  Usage usage(const LineState& state) const;

 private:
  void begin_next(LineState& state);
  void shed(LineState& state, std::size_t count, double now);

  const Roster& roster_;
  const bool finish_;
  const double tie_;
  random::Generator& generator_;
  const Poll& poll_;
  std::size_t unpolled_ = 0;
};

// `Servers` is a tournament of the times at which the servers come free.
template <class Servers>
class Line {
 public:
  // It works on `state` from `shift` on. The state is complete again after `suspend`.
  Line(Shifts& shifts, std::size_t room, LineState& state, std::size_t shift)
      : shifts_(shifts), room_(room), state_(state), servers_(resumed(shift)) {}

  // Customers come in order of arrival. Patience may be infinite.
  Visit serve(double arrival, double service, double patience) {
    if (end_ <= arrival) catch_up(arrival);
    double start = std::max(servers_.earliest(), arrival);
    if (room_ != kUnlimited && start > arrival && is_full(arrival)) return {Fate::blocked, 0};
    if (start >= end_) start = look_ahead(arrival, patience);
    const double wait = start - arrival;
    const bool served = wait < patience || wait == 0;
    if (room_ != kUnlimited && wait > 0) take_place(served ? start : arrival + patience);
    if (!served) return {Fate::abandoned, patience};
    servers_.replace_earliest(start + service);
    state_.usage.busy += service;
    return {Fate::served, wait};
  }

  // When the next server comes free, or since when the first has been idle.
  double earliest() const { return servers_.earliest(); }

  void suspend() { servers_.copy_times(state_.free); }

 private:
  bool is_full(double now) {
    std::vector<double>& leaving = state_.leaving;
    while (!leaving.empty() && leaving.front() <= now) {
      std::pop_heap(leaving.begin(), leaving.end(), std::greater<>());
      leaving.pop_back();
    }
    return leaving.size() >= room_;
  }

  void take_place(double until) {
    state_.leaving.push_back(until);
    std::push_heap(state_.leaving.begin(), state_.leaving.end(), std::greater<>());
  }

  Servers resumed(std::size_t shift) {
    shifts_.begin(state_, shift);
    end_ = shifts_.end(state_.shifts - 1);
    return state_.free.empty() ? Servers(std::vector<double>{kNever}) : Servers(state_.free);
  }

  __attribute__((noinline)) void catch_up(double now) {
    std::size_t shift = state_.shifts;
    while (shifts_.end(shift) <= now) ++shift;
    suspend();
    servers_ = resumed(shift);
  }

  // Begins shifts until one has a server for this customer, or starts after the customer has left.
  __attribute__((noinline)) double look_ahead(double arrival, double patience) {
    while (servers_.earliest() >= end_ && end_ - arrival < patience) {
      suspend();
      servers_ = resumed(state_.shifts);
    }
    return servers_.earliest();
  }

  Shifts& shifts_;
  const std::size_t room_;
  LineState& state_;
  double end_ = 0;  // of the current shift
  Servers servers_;
};

}  // namespace qx::day
