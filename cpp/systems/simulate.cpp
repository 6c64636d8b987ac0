#include "systems/simulate.hpp"

#include <algorithm>
#include <atomic>
#include <cmath>
#include <deque>
#include <queue>

#include "common/parallel.hpp"

namespace qx::systems {
namespace {

constexpr std::uint64_t kPollMask = (1 << 17) - 1;          // a poll every few milliseconds
constexpr std::size_t kLongestLine = std::size_t{1} << 24;  // 128 MB of waiting jobs

// Counts one event, and says whether the run may go on.
bool proceed(Totals& totals, Length length, const Poll& poll) {
  if ((++totals.events & kPollMask) == 0) poll();
  totals.cut = totals.events > length.events;
  return !totals.cut;
}

void pass(Totals& totals, double time, std::uint64_t present) {
  const std::uint64_t serving = present > 0;
  totals.busy += time * static_cast<double>(serving);
  totals.waiting += time * static_cast<double>(static_cast<std::int64_t>(present - serving));
}

}  // namespace

std::vector<Totals> repeat(const Kernel& kernel, const Runs& runs, const Poll& poll) {
  std::vector<Totals> totals(runs.count);
  std::atomic<std::size_t> some_cut{runs.count};
  parallel_for(
      runs.count, runs.workers, poll, [&](std::size_t run, std::size_t, const Poll& watch) {
        watch();
        if (run > some_cut) return;
        totals[run] =
            kernel(runs.length, random::Generator(runs.seed, runs.first_stream + run), watch);
        if (totals[run].cut) some_cut = run;
      });
  const auto cut =
      std::find_if(totals.begin(), totals.end(), [](const Totals& t) { return t.cut; });
  if (cut != totals.end()) totals.erase(cut + 1, totals.end());
  return totals;
}

Totals round_robin(double arrival_rate, const random::Sampler& job_size, double mean_quantum,
                   Length length, random::Generator generator, const Poll& poll) {
  const double mean_gap = 1 / arrival_rate;
  Totals totals;
  std::deque<double> line;  // the work that each waiting job still needs
  double gap = mean_gap * generator.exponential();
  while (!line.empty() || totals.customers < length.customers) {
    if (!proceed(totals, length, poll) || (totals.cut = line.size() > kLongestLine)) break;
    double work;
    if (line.empty()) {
      gap = mean_gap * generator.exponential();
      work = job_size(generator);
      ++totals.customers;
    } else {
      work = line.front();
      line.pop_front();
    }
    // A job that is alone keeps the server, and its quantum has no memory.
    double slice = (line.empty() ? gap : 0) + mean_quantum * generator.exponential();
    if (slice > work) slice = work;
    work -= slice;
    while (gap < slice && line.size() <= kLongestLine) {
      pass(totals, gap, line.size() + 1);
      slice -= gap;
      gap = mean_gap * generator.exponential();
      line.push_back(job_size(generator));
      ++totals.customers;
    }
    pass(totals, slice, line.size() + 1);
    gap -= slice;
    if (work > 0) line.push_back(work);
  }
  return totals;
}

Totals modulated(Pair arrival_rates, Pair service_rates, const random::Sampler& low,
                 const random::Sampler& high, Length length, random::Generator generator,
                 const Poll& poll) {
  // The queue is often empty when the state with the more spare capacity ends.
  const int calm = service_rates[1] - arrival_rates[1] > service_rates[0] - arrival_rates[0];
  Totals totals;
  std::uint64_t present = 0;
  double hazard = generator.exponential();  // what the next event still has to accumulate
  for (int state = 1 - calm; proceed(totals, length, poll); state = 1 - state) {
    const double arrivals = arrival_rates[state];
    const Pair rates = {arrivals, arrivals + service_rates[state]};  // when empty, when busy
    const Pair means = {1 / rates[0], 1 / rates[1]};
    double left = (state ? high : low)(generator);
    while (hazard < left * rates[present > 0]) {
      if (!proceed(totals, length, poll)) return totals;
      const double step = hazard * means[present > 0];
      pass(totals, step, present);
      left -= step;
      const bool arrival = (generator.uniform() * rates[1] < arrivals) | (present == 0);
      totals.customers += arrival;
      present = present + 2 * std::uint64_t{arrival} - 1;
      hazard = generator.exponential();
    }
    pass(totals, left, present);
    hazard -= left * rates[present > 0];
    if (state == calm && present == 0 && totals.customers >= length.customers) break;
  }
  return totals;
}

Totals work_stealing(Pair arrival_rates, Pair service_rates, Length length,
                     random::Generator generator, const Poll& poll) {
  // The chain is uniformised, and each step counts for its mean duration.
  const double either_arrival = arrival_rates[0] + arrival_rates[1];
  const double not_donor_service = either_arrival + service_rates[0];
  const double total = not_donor_service + service_rates[1], step = 1 / total;
  Totals totals;
  std::uint64_t present = 0, at_donor = 0;
  while (present + at_donor > 0 || totals.customers < length.customers) {
    if (!proceed(totals, length, poll)) break;
    pass(totals, step, present);
    const double pick = generator.uniform() * total;
    const bool arrival = pick < arrival_rates[0], service = pick >= either_arrival;
    const bool donor_departure = (pick >= not_donor_service) & (at_donor > 0);
    const bool departure = service & !donor_departure & (present > 0);
    totals.customers += arrival;
    present = present + arrival - departure;
    at_donor = at_donor + (!arrival & !service) - donor_departure;
  }
  return totals;
}

Totals shortest_queue(double arrival_rate, const random::Sampler& job_size, Length length,
                      random::Generator generator, const Poll& poll) {
  // A job ends when the service that each job of its server has had reaches its entry in `ends`.
  struct Server {
    std::priority_queue<double, std::vector<double>, std::greater<>> ends;
    double served = 0;
    double jobs() const { return static_cast<double>(ends.size()); }
    double time_left() const { return ends.empty() ? HUGE_VAL : (ends.top() - served) * jobs(); }
  } servers[2];
  Totals totals;
  double gap = 0;
  while (servers[0].jobs() + servers[1].jobs() > 0 || totals.customers < length.customers) {
    if (!proceed(totals, length, poll)) break;
    Server& first = servers[servers[1].time_left() < servers[0].time_left()];
    const bool arrival = gap < first.time_left();
    const double step = arrival ? gap : std::max(first.time_left(), 0.0);
    for (Server& server : servers) {
      totals.waiting += step * server.jobs();
      server.served = server.ends.empty() ? 0 : server.served + step / server.jobs();
    }
    if (arrival) {
      const double lead = servers[0].jobs() - servers[1].jobs();
      Server& joined = servers[lead == 0 ? generator.uniform() < 0.5 : lead > 0];
      joined.ends.push(joined.served + job_size(generator));
      ++totals.customers;
      gap = generator.exponential() / arrival_rate;
    } else {
      first.ends.pop();
      gap -= step;
    }
  }
  return totals;
}

}  // namespace qx::systems
