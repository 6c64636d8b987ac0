#include "day/days.hpp"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <optional>
#include <utility>

#include "common/parallel.hpp"
#include "day/packed_tournament.hpp"
#include "simulation/source.hpp"

namespace qx::day {
namespace {

using simd::kLanes;
using simulation::kBlockSteps;
using simulation::Source;

// Of a period. Constant services that follow an opening can end just as a later period starts.
constexpr double kTie = 1e-9;

struct Sources {
  Source gaps, service;
  std::optional<Source> patience;
};

// The customers of one batch in one period: a Poisson stream of rate 1, of which each day takes
// the next stretch.
class Stream {
 public:
  Stream(const Sources& sources, const random::Seed& seed, std::uint64_t first, double expected,
         const Poll& poll)
      : sources_(sources),
        poll_(poll),
        steps_(2 *
               static_cast<std::size_t>(std::min(expected / kLanes + 2, 1.0 * kBlockSteps) / 2)) {
    for (std::size_t lane = 0; lane < kLanes; ++lane) {
      const random::Seed state = random::stream_state(seed, first + lane);
      for (std::size_t i = 0; i < state.size(); ++i) streams_.state[i][lane] = state[i];
    }
    if (!sources.patience) std::fill_n(patience_, steps_ * kLanes, kNever);
    refill();
  }

  // Calls take(time, service, patience) for each customer of the next stretch.
  template <class Take>
  void for_stretch(double length, Take take) {
    double now = 0;
    std::size_t at = next_;
    while (now + gaps_[at] < length) {
      now += gaps_[at];
      take(now, services_[at], patience_[at]);
      if (++at < steps_ * kLanes) continue;
      refill();
      at = 0;
    }
    gaps_[at] = now + gaps_[at] - length;
    next_ = at;
  }

 private:
  void refill() {
    poll_();
    sources_.gaps.fill(streams_, steps_, gaps_);
    sources_.service.fill(streams_, steps_, services_);
    if (sources_.patience) sources_.patience->fill(streams_, steps_, patience_);
  }

  const Sources& sources_;
  const Poll& poll_;
  const std::size_t steps_;
  std::size_t next_ = 0;
  alignas(64) simd::Streams streams_;
  alignas(64) double gaps_[kBlockSteps * kLanes], services_[kBlockSteps * kLanes],
      patience_[kBlockSteps * kLanes];
};

void add_to_bins(Batch& batch, double wait, double per_unit) {
  const double scaled = 1 + wait * per_unit;
  std::uint64_t bits;
  std::memcpy(&bits, &scaled, sizeof bits);
  const std::size_t bin = (bits - 0x3ff0000000000000) >> (52 - kBinBits);
  if (bin >= batch.bins.size()) batch.bins.resize(bin + 1);
  ++batch.bins[bin];
  batch.longest = std::max(batch.longest, wait);
}

// Adds up the controls of one day's period, whose clock counts expected arrivals.
class Controls {
 public:
  static constexpr std::uint64_t kStretch = 8;  // arrivals: few beside the memory of a queue

  Controls(const Arrivals& arrivals, double length, Batch& batch)
      : per_service_(1 / arrivals.capped_mean),
        per_wait_(1 / arrivals.congestion),
        per_time_(1 / length),
        batch_(batch) {}

  // Ends a stretch that brought this work, and begins the next with the given wait in store.
  void turn(double time, double work, double wait) {
    const double excess = work * per_service_ - (time - time_), late = time_ * per_time_;
    const double weights[] = {1, std::clamp(state_, -1.0, 1.0), std::clamp(state_, 0.0, 3.0)};
    for (std::size_t i = 0; i < kControls / 2; ++i) {
      batch_.controls[i] += weights[i] * excess * (1 - late);
      batch_.controls[kControls / 2 + i] += weights[i] * excess * late;
    }
    time_ = time;
    state_ = wait * per_wait_;
  }

 private:
  const double per_service_, per_wait_, per_time_;
  double time_ = 0, state_ = 0;
  Batch& batch_;
};

void serve_arrivals(Line<PackedTournament>& line, Stream& stream, double start, double length,
                    const Arrivals& given, double unit, Batch& batch) {
  if (given.rate * length < 1e-300) return;  // its inverse would overflow
  const double gap = 1 / given.rate, cap = given.cap, per_unit = unit > 0 ? 1 / unit : 0;
  Controls controls(given, given.rate * length, batch);
  std::uint64_t arrivals = 0;
  double waits = 0, work = 0;
  stream.for_stretch(given.rate * length, [&](double time, double service, double patience) {
    const double now = start + time * gap;
    const Visit visit = line.serve(now, service, patience);
    work += std::min(service, cap);
    if (arrivals++ % Controls::kStretch == 0) {
      controls.turn(time, std::exchange(work, 0), line.earliest() - now);
    }
    if (visit.fate == Fate::served) {
      waits += visit.queued;
      if (per_unit > 0 && visit.queued > 0) add_to_bins(batch, visit.queued, per_unit);
    } else {
      ++batch.sums[visit.fate == Fate::blocked ? kBlocked : kAbandoned];
      batch.sums[kQueueTime] += visit.queued;
    }
  });
  controls.turn(given.rate * length, work, 0);
  batch.sums[kArrivals] += static_cast<double>(arrivals);
  batch.sums[kServedWait] += waits;
  batch.sums[kQueueTime] += waits;
}

// Adds the usage of the period's own shift, which has ended already if a customer waited past it.
void add_usage(const Shifts& shifts, const LineState& state, double end, Batch& batch) {
  const Usage usage = state.ended.empty() ? shifts.usage(state) : state.ended.front();
  batch.sums[kBusy] += usage.busy;
  batch.sums[kOvertime] += usage.overtime;
  for (const double time : state.free) batch.sums[kBacklog] += std::max(time, end) - end;
  batch.reach = std::max(batch.reach, state.shifts - 1);
}

}  // namespace

Days advance(const simd::Kernels& kernels, const Days& days, const Arrivals& arrivals,
             const Roster& roster, Rules rules, double unit, std::size_t workers,
             std::vector<Batch>& results, const Poll& poll) {
  const random::Sampler unit_exponential({{1, 0, 1, 0}}, true);
  Sources sources{{kernels, unit_exponential, false}, {kernels, arrivals.service, false}, {}};
  if (arrivals.patience) sources.patience.emplace(kernels, *arrivals.patience, false);
  const std::size_t size = days.lines.size(), period = days.period;
  const double start = roster.start(period);
  Days next{days.seed, days.batches, std::vector<LineState>(size), period + 1};
  results.assign(days.batches, {});

  parallel_for(days.batches, workers, poll, [&](std::size_t job, std::size_t, const Poll& watch) {
    const std::size_t first = job * size / days.batches, last = (job + 1) * size / days.batches;
    const std::uint64_t streams = (period * days.batches + job) * (kLanes + 1);
    const double expected = arrivals.rate * roster.length * static_cast<double>(last - first);
    Stream stream(sources, days.seed, streams, expected, watch);
    random::Generator generator(days.seed, streams + kLanes);
    Shifts shifts(roster, rules.finish, kTie * roster.length, generator, watch);
    Batch batch;  // local, so that threads share no cache line
    for (std::size_t i = first; i < last; ++i) {
      LineState& state = next.lines[i] = days.lines[i];
      Line<PackedTournament> line(shifts, rules.room, state, period);
      if (period > 0) state.ended.erase(state.ended.begin());
      serve_arrivals(line, stream, start, roster.length, arrivals, unit, batch);
      line.suspend();
      add_usage(shifts, state, start + roster.length, batch);
    }
    batch.sums[kDays] = static_cast<double>(last - first);
    results[job] = std::move(batch);
  });
  return next;
}

}  // namespace qx::day
