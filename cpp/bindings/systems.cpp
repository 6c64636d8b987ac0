#include "bindings/support.hpp"
#include "systems/simulate.hpp"

namespace qx::bindings {
namespace {

using random::Sampler, random::Seed;
using systems::Pair;
using Count = std::uint64_t;
using RunArguments = std::tuple<Seed, Count, std::size_t, Count, Count, std::size_t>;

// Returns one row for each run: customers, events, waiting, busy, cut.
Array<> run(const systems::Kernel& kernel, const RunArguments& arguments) {
  const auto [seed, first, count, customers, events, workers] = arguments;
  const systems::Runs runs{seed, first, count, {customers, events}, workers};
  std::vector<double> rows;
  const auto totals = interruptible([&](const Poll& poll) { return repeat(kernel, runs, poll); });
  for (const systems::Totals& t : totals) {
    rows.insert(rows.end(), {static_cast<double>(t.customers), static_cast<double>(t.events),
                             t.waiting, t.busy, t.cut ? 1.0 : 0.0});
  }
  return Array<>({totals.size(), std::size_t{5}}, rows.data());
}

// Returns a function of a model's parameters and the runs.
template <class... Parameters, class Simulate>
auto repeated(Simulate simulate) {
  return [simulate](const Parameters&... model, const RunArguments& runs) {
    return run([&](auto&&... rest) { return simulate(model..., rest...); }, runs);
  };
}

}  // namespace

void bind_systems(py::module_ m) {
  using py::arg;
  m.def("round_robin", repeated<double, Sampler, double>(systems::round_robin), arg("arrival_rate"),
        arg("job_size"), arg("mean_quantum"), arg("runs"));
  m.def("modulated", repeated<Pair, Pair, Sampler, Sampler>(systems::modulated),
        arg("arrival_rates"), arg("service_rates"), arg("low"), arg("high"), arg("runs"));
  m.def("shortest_queue", repeated<double, Sampler>(systems::shortest_queue), arg("arrival_rate"),
        arg("job_size"), arg("runs"));
  m.def("work_stealing", repeated<Pair, Pair>(systems::work_stealing), arg("arrival_rates"),
        arg("service_rates"), arg("runs"));
}

}  // namespace qx::bindings
