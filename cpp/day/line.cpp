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

void Shifts::begin(LineState& state, std::size_t shift) {
  while (state.shifts <= shift) begin_next(state);
}

Usage Shifts::usage(const LineState& state) const {
  const double end = roster_.end(state.shifts - 1);
  return {state.usage.busy - work_after(state.free, end),
          state.usage.overtime - work_after(state.surplus, end)};
}

void Shifts::begin_next(LineState& state) {
  if (state.shifts > 0) state.ended.push_back(usage(state));
  const double now = roster_.start(state.shifts);
  const std::size_t count = roster_.count(state.shifts++);
  std::vector<double>& free = state.free;
  free.insert(free.end(), state.surplus.begin(), state.surplus.end());
  state.surplus.clear();
  if ((unpolled_ += free.size() + count + 1) >= kPollEvery) {
    unpolled_ = 0;
    poll_();
  }

  std::size_t busy = 0;
  for (const double time : free) {
    free[busy] = time;
    busy += time > now + tie_;
  }
  free.resize(busy);
  state.usage = {};
  if (busy > count) shed(state, count, now);
  state.usage.busy = work_after(free, now);
  free.resize(count, now);
}

// Takes calls out of the count until `count` are left.
void Shifts::shed(LineState& state, std::size_t count, double now) {
  std::vector<double>& calls = state.free;
  if (finish_) {
    while (calls.size() > count) {
      const auto place = static_cast<std::size_t>(generator_.uniform() * calls.size());
      double& chosen = calls[std::min(place, calls.size() - 1)];
      state.usage.overtime += chosen - now;
      chosen = calls.back();
      calls.pop_back();
    }
    return;
  }
  // Fewer than `count` are busy just when the first of the `count` longest calls has ended.
  const auto rest = calls.begin() + static_cast<std::ptrdiff_t>(count);
  std::nth_element(calls.begin(), rest, calls.end(), std::greater<>());
  state.surplus.assign(rest, calls.end());
  calls.resize(count);
  state.usage.overtime = work_after(state.surplus, now);
}

}  // namespace qx::day
