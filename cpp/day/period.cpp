#include "day/period.hpp"

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

namespace qx::day {
namespace {

// The nodes and weights of Gauss and Legendre on (0, 1), in increasing order.
std::vector<std::pair<double, double>> gauss_legendre(std::size_t size) {
  const auto n = static_cast<double>(size);
  std::vector<std::pair<double, double>> rule(size);
  for (std::size_t i = 0; 2 * i < size; ++i) {
    double x = std::cos(M_PI * (static_cast<double>(i) + 0.75) / (n + 0.5)), slope = 0;
    for (int newton = 0; newton < 5; ++newton) {  // the start is good to three digits
      double value = 1, before = 0;
      for (double k = 1; k <= n; ++k) {
        before = std::exchange(value, ((2 * k - 1) * x * value - (k - 1) * before) * (1 / k));
      }
      slope = n * (x * value - before) / (x * x - 1);
      x -= value / slope;
    }
    const double weight = 1 / ((1 - x * x) * slope * slope);
    rule[i] = {(1 - x) / 2, weight};
    rule[size - 1 - i] = {(1 + x) / 2, weight};
  }
  return rule;
}

class Solver {
 public:
  Solver(const Rates& rates, const Roster& roster, std::size_t period, Rules rules,
         const Poll& poll)
      : rates_(rates), roster_(roster), period_(period), rules_(rules), poll_(poll) {}

  PeriodResult solve(Mass start, Wanted wanted) {
    result_.reach = period_;
    const Moved moved = change_count(start, roster_.count(period_), rules_.finish, false);
    now_.system = std::move(start);
    if (wanted.threshold) {
      find_tail(*wanted.threshold, wanted.response);
    } else if (wanted.means) {
      find_means();
    } else {
      move_on(roster_.length);
    }
    find_usage();
    result_.overtime += moved.released / rates_.service;
    result_.lost += std::abs(totals_.lost);
    result_.end = std::move(now_.system);
    return std::move(result_);
  }

 private:
  void move_on(double duration) { evolve(now_, rates_, rules_.room, duration, totals_, poll_); }

  // The mass of the states with a free server.
  static double free_sum(const Mass& system) {
    double total = 0;
    if (system.empty()) return total;
    const Row& row = system.rows[0];
    for (std::size_t n = row.low; n < std::min(row.high, system.base); ++n) total += row.cells()[n];
    return total;
  }

  void find_usage() {
    const Mass& time = totals_.system;
    result_.blocked = time.busy_sum(rules_.room) / roster_.length;
    result_.busy = static_cast<double>(time.servers) * time.busy_sum();
    for (std::size_t e = 0; e < time.rows.size(); ++e) {
      const Row& row = time.rows[e];
      result_.overtime += static_cast<double>(e) * row.sum();
      for (std::size_t n = row.low; n < std::min(row.high, time.base_of(e)); ++n) {
        result_.busy += static_cast<double>(n) * row.cells()[n];
      }
    }
  }

  // Follows marked customers for a duration, of which `first` is left of the period.
  void follow(Followed& marked, double first, double duration, Totals& totals) {
    for (std::size_t shift = period_;; first = roster_.is_last(shift) ? kNever : roster_.length) {
      const bool crosses = first < duration;
      evolve(marked, rates_, rules_.room, crosses ? first : duration, totals, poll_);
      if (!crosses) return;
      duration -= first;
      if (marked.waiting.empty()) break;
      const std::size_t count = roster_.count(++shift);
      result_.reach = std::max(result_.reach, shift);
      const double started = change_count(marked.waiting, count, rules_.finish, true).started;
      marked.serving += started;
      totals.started += started;
      totals.aged_started += change_count(marked.aged, count, rules_.finish, true).started;
    }
    marked.serving *= std::exp(-rates_.service * duration);
  }

  void find_means() {
    // A rate near that of the chain keeps the marked mass well above what is negligible.
    const double scale = rates_.arrival + rates_.service + 1 / roster_.length;
    now_.marking = scale;
    now_.ageing = rates_.abandonment > 0 ? scale : 0;
    move_on(roster_.length);
    Followed marked{{}, std::move(now_.waiting), std::move(now_.aged), 0, now_.ageing, 0};
    follow(marked, 0, kNever, totals_);
    const double arrivals = scale * roster_.length;
    result_.served = free_sum(totals_.system) / roster_.length + totals_.started / arrivals;
    result_.queue_time = totals_.queue_time / arrivals;
    result_.served_wait =
        now_.ageing > 0 ? totals_.aged_started / scale / arrivals : result_.queue_time;
    result_.lost += totals_.lost_waiting / arrivals;
  }

  // With so many waiting ahead, a customer is sure not to be served within t.
  std::size_t most_ahead(const Mass& system, double t) const {
    if (t >= roster_.length) return kUnlimited;
    const std::size_t next = std::max(roster_.count(period_ + 1), system.servers);
    const double leaving = rates_.service * static_cast<double>(next + system.rows.size()) +
                           rates_.abandonment * static_cast<double>(system.queue_span());
    return next - system.servers + most_events(std::min(leaving * t, 1e15));
  }

  // Adds the late ones among arrivals who find `system`, with `left` of the period to come.
  void add_late(const Mass& system, double weight, double left, double t, bool response) {
    Followed marked;
    const std::size_t hopeful = std::min(rules_.room, most_ahead(system, t));
    marked.waiting.add_waiting(system, weight, hopeful);
    marked.serving = weight * free_sum(system);
    Totals totals;
    result_.lost += marked.waiting.trim();
    follow(marked, left, t, totals);
    result_.tail += weight * system.busy_sum(hopeful) + marked.waiting.busy_sum() +
                    rates_.abandonment * totals.queue_time + (response ? marked.serving : 0);
    result_.lost += totals.lost_waiting;
  }

  // Integrates over the arrivals with from `most` to `least` of the period to come.
  void add_late_between(double most, double least, double t, bool response) {
    // A mixture of Poisson terms of mean m is a polynomial of degree 6√m, to about 1e-10. Panels
    // keep the cost of finding the nodes below that of using them.
    constexpr double kLongestPanel = 1e5;
    if (most <= least) return;
    const double jumps = fastest_rate(t) * (most - least);
    const double panels = std::ceil(jumps / kLongestPanel), width = (most - least) / panels;
    const auto rule = gauss_legendre(4 + static_cast<std::size_t>(3 * std::sqrt(jumps / panels)));
    for (double panel = 0; panel < panels; ++panel) {
      double done = 0;
      for (const auto& [node, weight] : rule) {
        move_on((node - std::exchange(done, node)) * width);
        const double left = most - (panel + node) * width;
        add_late(now_.system, weight * width / roster_.length, left, t, response);
      }
      move_on((1 - done) * width);
    }
  }

  // The largest rate at which the system moves now, or a customer does who has waited for t.
  double fastest_rate(double t) const {
    const Mass& system = now_.system;
    const auto queue = static_cast<double>(system.queue_span());
    const std::size_t in_service =
        std::min(system.servers, system.empty() ? 0 : system.rows[0].high);
    const auto busy =
        static_cast<double>((queue > 0 ? system.servers : in_service) + system.rows.size());
    // Beyond 1e15 periods the index has no digits, and nobody still waits.
    const auto last = period_ + static_cast<std::size_t>(std::min(t / roster_.length, 1e15));
    const auto later = static_cast<double>(std::max(roster_.count(last), roster_.count(last + 1)));
    const double reached = busy + queue + rates_.arrival * roster_.length;
    const double leaving =
        rates_.service * std::max(busy, std::min(later, reached)) + rates_.abandonment * queue;
    return rates_.arrival + std::max(rates_.arrival, leaving);
  }

  // The chance of being late is smooth in the time of arrival, but for a kink where the threshold
  // falls on the end of a period.
  void find_tail(double t, bool response) {
    const double length = roster_.length, kink = std::fmod(t, length);
    if (t < length) {
      // The counts never change for these arrivals, so they can be followed all at once.
      move_on(length - t);
      add_late(totals_.system, 1 / length, kNever, t, response);
    } else {
      add_late_between(length, kink, t, response);
    }
    add_late_between(kink, 0, t, response);
  }

  const Rates& rates_;
  const Roster& roster_;
  const std::size_t period_;
  const Rules rules_;
  const Poll& poll_;
  Followed now_;
  Totals totals_;
  PeriodResult result_;
};

}  // namespace

PeriodResult solve_period(Mass start, const Rates& rates, const Roster& roster, std::size_t period,
                          Rules rules, Wanted wanted, const Poll& poll) {
  return Solver(rates, roster, period, rules, poll).solve(std::move(start), wanted);
}

}  // namespace qx::day
