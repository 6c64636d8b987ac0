#include "day/replay.hpp"

#include "day/line.hpp"
#include "simulation/tournament.hpp"

namespace qx::day {

void replay(const Customers& customers, const Roster& roster, Rules rules, const random::Seed& seed,
            double* waits, bool* blocked, const Poll& poll) {
  constexpr std::size_t kPollEvery = 1 << 16;  // customers: a few milliseconds
  random::Generator generator(seed);
  LineState state;
  Shifts shifts(roster, rules.finish, 0, generator, poll);
  Line<simulation::Tournament> line(shifts, rules.room, state, 0);
  for (std::size_t i = 0; i < customers.size; ++i) {
    if (i % kPollEvery == 0) poll();
    const double patience = customers.patience ? customers.patience[i] : kNever;
    const Visit visit = line.serve(customers.arrivals[i], customers.services[i], patience);
    waits[i] = visit.fate == Fate::served ? visit.queued : kNever;
    blocked[i] = visit.fate == Fate::blocked;
  }
}

}  // namespace qx::day
