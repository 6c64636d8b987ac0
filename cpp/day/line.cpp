#include "day/line.hpp"

namespace qx::day {
namespace {

constexpr std::size_t kPollEvery = 1 << 18;  // servers moved between shifts: about a millisecond

double work_after(const std::vector<double>& ends, double time) {
  double work = 0;
  for (const double end : ends) work += std::max(end, time) - time;
  return work;
}

}  // namespace

Line::Line(const Roster& roster, Rules rules, LineState& state, std::size_t shift,
           random::Generator& generator, const Poll& poll)
    : roster_(roster),
      rules_(rules),
      state_(state),
      generator_(generator),
      poll_(poll),
      servers_(resumed(shift)) {}

simulation::Tournament Line::resumed(std::size_t shift) {
  while (state_.shifts <= shift) begin_shift();
  end_ = roster_.end(state_.shifts - 1);
  if (state_.free.empty()) return simulation::Tournament(std::vector<double>{kNever});
  return simulation::Tournament(state_.free);
}

Usage Line::usage() const {
  const double end = roster_.end(state_.shifts - 1);
  return {state_.usage.busy - work_after(state_.free, end),
          state_.usage.overtime - work_after(state_.surplus, end)};
}

void Line::catch_up(double now) {
  std::size_t shift = state_.shifts;
  while (roster_.end(shift) <= now) ++shift;
  suspend();
  servers_ = resumed(shift);
}

// Begins shifts until one has a server for this customer, or starts after the customer has left.
double Line::look_ahead(double arrival, double patience) {
  while (servers_.earliest() >= end_ && end_ - arrival < patience) {
    suspend();
    servers_ = resumed(state_.shifts);
  }
  return servers_.earliest();
}

void Line::begin_shift() {
  if (state_.shifts > 0) state_.ended.push_back(usage());
  const double now = roster_.start(state_.shifts);
  const std::size_t count = roster_.count(state_.shifts++);
  std::vector<double>& free = state_.free;
  free.insert(free.end(), state_.surplus.begin(), state_.surplus.end());
  state_.surplus.clear();
  if ((unpolled_ += free.size() + count + 1) >= kPollEvery) {
    unpolled_ = 0;
    poll_();
  }

  std::size_t busy = 0;
  for (const double time : free) {
    free[busy] = time;
    busy += time > now;
  }
  free.resize(busy);
  state_.usage = {};
  if (busy > count) shed(count, now);
  state_.usage.busy = work_after(free, now);
  free.resize(count, now);
}

// Takes calls out of the count until `count` are left.
void Line::shed(std::size_t count, double now) {
  std::vector<double>& calls = state_.free;
  if (rules_.finish) {
    while (calls.size() > count) {
      const auto place = static_cast<std::size_t>(generator_.uniform() * calls.size());
      double& chosen = calls[std::min(place, calls.size() - 1)];
      state_.usage.overtime += chosen - now;
      chosen = calls.back();
      calls.pop_back();
    }
    return;
  }
  // Fewer than `count` are busy just when the first of the `count` longest calls has ended.
  const auto rest = calls.begin() + static_cast<std::ptrdiff_t>(count);
  std::nth_element(calls.begin(), rest, calls.end(), std::greater<>());
  state_.surplus.assign(rest, calls.end());
  calls.resize(count);
  state_.usage.overtime = work_after(state_.surplus, now);
}

}  // namespace qx::day
