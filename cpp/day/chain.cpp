#include "day/chain.hpp"

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "day/roster.hpp"

namespace qx::day {
namespace {

// A stage of m jumps takes 9√m more, so long ones are cheap. Short ones let the rate and the rows
// shrink while calls drain.
constexpr double kLongStage = 4000, kShortStage = 128;
// Rounding alone moves a stationary distribution by about a tenth of this in a long stage.
constexpr double kStationary = 1e-12;

// The Poisson probabilities of a number of jumps, and of more than that number.
struct Weights {
  std::vector<double> exactly, more;

  explicit Weights(double mean) {
    const auto mode = static_cast<std::size_t>(mean);
    exactly.assign(mode + 1, 0.0);
    exactly[mode] = 1;
    for (std::size_t k = mode; k > 0 && exactly[k] > kNegligible; --k) {
      exactly[k - 1] = exactly[k] * static_cast<double>(k) / mean;
    }
    while (exactly.back() > kNegligible) {
      exactly.push_back(exactly.back() * mean / static_cast<double>(exactly.size()));
    }
    more.resize(exactly.size());
    double total = 0;
    for (std::size_t k = exactly.size(); k-- > 0; total += exactly[k]) more[k] = total;
    for (double& weight : exactly) weight /= total;
    for (double& weight : more) weight /= total;
  }
};

// A stretch of time with one rate of jumps. Fewer than `span` wait in it, and if that is 0, fewer
// than `busy` are in service.
struct Stage {
  double duration, rate;
  std::size_t span, busy;
};

// One jump of the uniformized chain.
class Jump {
 public:
  // `own` is the rate at which the mass itself abandons.
  Jump(const Mass& mass, const Rates& rates, double own, const Stage& stage)
      : up_(rates.arrival / stage.rate), service_(rates.service / stage.rate) {
    const double rate = stage.rate;
    const auto fill = [&](Chances& row, std::size_t base, double serving) {
      const std::size_t size = std::min(base, stage.busy) + stage.span;
      row.stay.resize(size);
      row.down.resize(size + 1);
      for (std::size_t i = 0; i < size; ++i) {
        const auto beyond = static_cast<double>(i) - static_cast<double>(base);
        row.down[i] = service_ * (serving + std::min(beyond, 0.0)) +
                      rates.abandonment / rate * std::max(beyond, 0.0);
        row.stay[i] = 1 - row.down[i] - own / rate - (i + 1 < size ? up_ : 0);
      }
    };
    fill(first_, mass.base, static_cast<double>(mass.servers));
    if (mass.rows.size() > 1) fill(draining_, 0, 0);
  }

  // Returns the mass that it drops.
  double operator()(Mass& mass) {
    if (spare_.size() < mass.rows.size()) spare_.resize(mass.rows.size());
    for (std::size_t e = 0; e < mass.rows.size(); ++e) {
      const double ending = e == 0 ? 0 : service_ * static_cast<double>(mass.servers + e);
      along(mass.rows[e], e == 0 ? first_ : draining_, ending, spare_[e]);
      if (e > 0) mass.rows[e - 1].add(mass.rows[e], ending, mass.base_of(e - 1));
      std::swap(mass.rows[e], spare_[e]);
    }
    return mass.trim();
  }

 private:
  struct Chances {
    std::vector<double> stay, down;
  };

  void along(Row& from, const Chances& chances, double ending, Row& to) const {
    if (from.empty()) return to.reset(0, 0);
    from.guard();
    to.reset(from.low - (from.low > 0), std::min(from.high + (up_ > 0), chances.stay.size()));
    const double* __restrict below = from.cells() + to.low - 1;
    const double* __restrict stay = chances.stay.data() + to.low;
    const double* __restrict down = chances.down.data() + to.low + 1;
    double* __restrict out = to.cells() + to.low;
    const double up = up_;
    const std::size_t size = to.high - to.low;
#pragma GCC unroll 2
    for (std::size_t i = 0; i < size; ++i) {
      out[i] = up * below[i] + (stay[i] - ending) * below[i + 1] + down[i] * below[i + 2];
    }
  }

  double up_, service_;
  Chances first_, draining_;
  std::vector<Row> spare_;
};

// One more than the most who can come to wait within a duration, but for a negligible mass.
std::size_t reachable_span(const Followed& now, const Rates& rates, std::size_t room,
                           double duration) {
  const Mass& system = now.system;
  std::size_t span = std::max(
      {system.queue_span(), now.waiting.queue_span(), now.aged.queue_span(), std::size_t{1}});
  if (system.empty() || rates.arrival == 0) return span;
  const std::size_t most = span + most_events(rates.arrival * duration);
  // A birth and death chain climbs no further than the ratios of its rates allow.
  const bool draining = system.rows.size() > 1;
  const double serving = draining ? 0 : rates.service * static_cast<double>(system.servers);
  double bound = 1;
  std::size_t q = 1;
  for (; q < most && q <= room && (q < span || bound > kNegligible); ++q) {
    const double leaving = serving + rates.abandonment * static_cast<double>(q);
    if (leaving > rates.arrival) bound *= rates.arrival / leaving;
    if (q < span)
      bound = std::max(bound, draining ? 1 : std::abs(system.rows[0].at(system.base + q)));
  }
  return std::max(q, span);
}

// One more than the most who can come to be in service, or kUnlimited if every server can.
std::size_t reachable_busy(const Followed& now, const Rates& rates) {
  const Mass& system = now.system;
  const bool some_wait = !now.waiting.empty() || !now.aged.empty() || system.queue_span() > 0;
  if (system.empty() || some_wait) return kUnlimited;
  const Row& row = system.rows[0];
  double bound = 0;
  std::size_t n = row.low;
  for (; n < system.servers && (n < row.high || bound > kNegligible); ++n) {
    const double leaving = rates.service * static_cast<double>(n);
    if (leaving > rates.arrival) bound *= rates.arrival / leaving;
    bound = std::max(bound, std::abs(row.at(n)));
  }
  return n < system.servers ? n : kUnlimited;
}

Stage next_stage(const Followed& now, const Rates& rates, std::size_t room, double left) {
  if (const std::size_t busy = reachable_busy(now, rates); busy != kUnlimited) {
    const double rate = rates.arrival + rates.service * static_cast<double>(busy);
    return {std::min(left, kLongStage / rate), rate, 0, busy};
  }
  const bool arriving = !now.system.empty();
  const Mass& lead = arriving ? now.system : now.waiting;
  const std::size_t rows =
      std::max({lead.rows.size(), now.waiting.rows.size(), now.aged.rows.size()});
  const double steady =
      (arriving ? rates.arrival : 0) + rates.service * static_cast<double>(lead.servers + rows);
  const auto queue = static_cast<double>(lead.queue_span());
  double jumps = arriving ? kLongStage : std::min(kShortStage + 2 * queue, kLongStage);
  if (rows > 1) jumps = kShortStage;
  const double guess = std::min(left, jumps / (steady + rates.abandonment * (queue + 1)));
  const std::size_t span = reachable_span(now, rates, room, guess);
  const double rate = steady + rates.abandonment * static_cast<double>(span);
  return {std::min(guess, 2 * jumps / rate), rate, span, lead.servers};
}

// Moves on by one stage, and returns its totals.
Totals run_stage(Followed& now, const Rates& rates, std::size_t room, const Stage& stage,
                 const Poll& poll) {
  constexpr std::size_t kPollEvery = 64;  // jumps: milliseconds even among 100,000 states
  const Weights weights(stage.rate * stage.duration);
  const Rates ahead{0, rates.service, rates.abandonment};
  if (!now.system.empty()) now.waiting.servers = now.system.servers;
  now.aged.servers = now.waiting.servers;
  Mass shape{now.waiting.servers, 0, {}};
  shape.rows.resize(
      std::max({now.system.rows.size(), now.waiting.rows.size(), now.aged.rows.size()}));
  Jump system(now.system, rates, 0, stage);
  Jump marked(shape, ahead, rates.abandonment, stage);
  const double ending = rates.service / stage.rate;
  const double starting = ending * static_cast<double>(now.waiting.servers);
  const auto first = [](const Mass& mass) { return mass.empty() ? 0 : mass.rows[0].at(0); };

  Followed next{{}, {now.waiting.servers, 0, {}}, {}, now.marking, now.ageing, 0};
  Totals totals;
  Mass queued;
  for (std::size_t k = 0; k < weights.more.size(); ++k) {
    if (k % kPollEvery == 0) poll();
    if (const double weight = weights.exactly[k]; weight > 0) {
      next.system.add(now.system, weight);
      next.waiting.add(now.waiting, weight);
      next.aged.add(now.aged, weight);
      next.serving += now.serving * weight;
    }
    const double more = weights.more[k];
    totals.system.add(now.system, more / stage.rate);
    queued.add(now.waiting, more / stage.rate);
    totals.started += more * starting * first(now.waiting);
    totals.aged_started += more * starting * first(now.aged);

    now.serving += starting * first(now.waiting) - ending * now.serving;
    marked(now.aged);
    if (now.ageing > 0) now.aged.add(now.waiting, now.ageing / stage.rate);
    totals.lost_waiting += marked(now.waiting);
    if (now.marking > 0) now.waiting.add_waiting(now.system, now.marking / stage.rate, room);
    totals.lost += system(now.system);
  }
  totals.queue_time = queued.busy_sum();
  totals.lost += next.system.trim();
  totals.lost_waiting += next.waiting.trim();
  next.aged.trim();
  now = std::move(next);
  return totals;
}

void add(Totals& totals, const Totals& stage, double times) {
  if (!stage.system.empty()) totals.system.add(stage.system, times);
  totals.queue_time += times * stage.queue_time;
  totals.started += times * stage.started;
  totals.aged_started += times * stage.aged_started;
  totals.lost += times * stage.lost;
  totals.lost_waiting += times * stage.lost_waiting;
}

}  // namespace

void evolve(Followed& now, const Rates& rates, std::size_t room, double duration, Totals& totals,
            const Poll& poll) {
  while (duration > 0 && !(now.system.empty() && now.waiting.empty())) {
    const Stage stage = next_stage(now, rates, room, duration);
    duration -= stage.duration;
    const bool may_settle = !now.system.empty() && duration > stage.duration;
    const Followed before = may_settle ? now : Followed{};
    const Totals added = run_stage(now, rates, room, stage, poll);
    add(totals, added, 1);
    if (!may_settle) continue;
    const double change = std::max({relative_distance(now.system, before.system),
                                    relative_distance(now.waiting, before.waiting),
                                    relative_distance(now.aged, before.aged)});
    if (change < kStationary) {
      // No later stage moves it further than this one, and a walk crosses n states in n² jumps.
      const auto states = static_cast<double>(stage.span + stage.busy);
      const double stages = duration / stage.duration;
      add(totals, added, stages);
      totals.lost += change * std::min(stages, 1 + states * states / (stage.rate * stage.duration));
      return;
    }
  }
  if (duration > 0) now.serving *= std::exp(-rates.service * duration);
}

}  // namespace qx::day
