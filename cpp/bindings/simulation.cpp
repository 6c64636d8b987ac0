#include <algorithm>
#include <optional>
#include <string>

#include "bindings/support.hpp"
#include "common/large_table.hpp"
#include "random/sampler.hpp"
#include "simd/dispatch.hpp"
#include "simulation/census.hpp"
#include "simulation/replay.hpp"
#include "simulation/steady.hpp"
#include "simulation/transient.hpp"

namespace qx::bindings {
namespace {

using namespace py::literals;

random::Sampler make_sampler(const Array<>& table, bool exponential) {
  if (table.ndim() != 2 || table.shape(0) != 4) throw py::value_error("expected four rows");
  const auto rows = table.unchecked<2>();
  auto pieces = large_table<random::Piece>(table.shape(1));
  for (py::ssize_t i = 0; i < table.shape(1); ++i) {
    pieces[i] = {rows(0, i), rows(1, i), rows(2, i), rows(3, i)};
  }
  py::gil_scoped_release release;
  return {std::move(pieces), exponential};
}

Array<> draw(const random::Sampler& sampler, std::size_t size, const random::Seed& seed) {
  random::Generator generator(seed);
  std::vector<double> draws(size);
  for (double& x : draws) x = sampler(generator);
  return to_array(draws);
}

Array<> to_table(const std::vector<double>& values, std::size_t columns) {
  return Array<>({values.size() / columns, columns}, values.data());
}

// The fields of simd::Martingales, in their order.
using Martingales = std::tuple<std::array<double, simd::kCaps>, std::array<double, simd::kCaps>,
                               std::size_t, double, std::array<double, simd::kKnots>>;
using JobRows = std::vector<std::array<std::uint64_t, 4>>;

simd::Martingales to_martingales(const Martingales& given) {
  const auto& [caps, means, stride, horizon, knots] = given;
  if (stride == 0) throw py::value_error("expected a positive stride");
  simd::Martingales plan{{}, {}, stride, horizon, {}};
  std::copy(caps.begin(), caps.end(), plan.caps);
  std::copy(means.begin(), means.end(), plan.means);
  std::copy(knots.begin(), knots.end(), plan.knots);
  return plan;
}

simulation::Queue make_queue(const std::string& level, const random::Sampler& interarrival,
                             const random::Sampler& service, const random::Sampler* patience,
                             std::size_t servers, std::optional<std::size_t> room, double zero,
                             bool coarse, bool auxiliary,
                             const std::optional<Martingales>& martingales) {
  if (servers == 0) throw py::value_error("expected at least one server");
  const simd::Kernels& kernels = simd::kernels(level);
  simulation::Queue queue{kernels,
                          {kernels, interarrival, coarse},
                          {kernels, service, coarse},
                          servers,
                          {},
                          room,
                          zero,
                          auxiliary,
                          {}};
  if (patience != nullptr) queue.patience.emplace(kernels, *patience, coarse);
  if (martingales) queue.martingales = to_martingales(*martingales);
  return queue;
}

std::vector<simulation::Job> to_jobs(const JobRows& rows) {
  std::vector<simulation::Job> jobs;
  for (const auto& [number, warm_up, customers, stride] : rows) {
    if (stride == 0) throw py::value_error("expected a positive stride");
    jobs.push_back({number, warm_up, customers, stride});
  }
  return jobs;
}

py::list census(const simulation::Queue& queue, const random::Sampler* residual,
                double mean_backlog, const random::Seed& seed, const JobRows& rows,
                std::size_t workers) {
  const std::vector<simulation::Job> jobs = to_jobs(rows);
  const std::vector<simulation::Census> censuses = interruptible([&](const Poll& poll) {
    return simulation::simulate_census(queue, {residual, mean_backlog}, seed, jobs, workers, poll);
  });
  py::list result;
  for (const auto& [first, times] : censuses) result.append(py::make_tuple(first, to_array(times)));
  return result;
}

py::tuple steady(const simulation::Queue& queue, const random::Sampler* residual,
                 double mean_backlog, double unit, const random::Seed& seed, const JobRows& rows,
                 std::size_t workers, const py::object& report) {
  const std::vector<simulation::Job> jobs = to_jobs(rows);
  std::atomic<std::uint64_t> done{0};
  const auto tell = [&] { report(done.exchange(0)); };
  const bool reporting = !report.is_none();
  const simulation::Steady result = interruptible([&](const Poll& poll) {
    return simulation::simulate_steady(queue, {residual, mean_backlog}, unit, seed, jobs, workers,
                                       done, [&] {
                                         poll();
                                         if (!reporting || done < (1 << 24)) return;
                                         py::gil_scoped_acquire gil;
                                         tell();
                                       });
  });
  if (reporting) tell();
  py::list histograms;
  for (const simulation::Histogram& one : result.histograms) {
    histograms.append(py::make_tuple(to_table(one.cells(), 4),
                                     to_table(one.bands(), 1 + simulation::kGroups),
                                     Array<>(simulation::kGroups, one.recorded.data())));
  }
  return py::make_tuple(to_table(result.replications, simulation::columns_of(queue)), histograms);
}

Array<> transient(const simulation::Queue& queue, const random::Seed& seed, std::size_t customers,
                  std::uint64_t first_job, std::size_t jobs, std::uint64_t repeats,
                  std::size_t workers) {
  const std::vector<double> sums = interruptible([&](const Poll& poll) {
    return simulation::simulate_transient(queue, seed, customers, first_job, jobs, repeats, workers,
                                          poll);
  });
  return to_table(sums, 2);
}

std::optional<Array<>> replay(const std::string& level, const Array<>& arrivals,
                              const Array<>& services, std::size_t servers) {
  if (arrivals.size() == 0 || arrivals.size() != services.size() || servers == 0) {
    throw py::value_error("expected a server, and one service time for each arrival");
  }
  Array<> waits(arrivals.size());
  const simd::Trace trace{static_cast<std::size_t>(waits.size()), arrivals.data(), services.data(),
                          0, waits.mutable_data()};
  const bool valid = interruptible([&](const Poll& poll) {
    return simulation::replay(simd::kernels(level), trace, servers, poll);
  });
  return valid ? std::optional(waits) : std::nullopt;
}

}  // namespace

void bind_simulation(py::module_ m) {
  py::class_<random::Sampler>(m, "Sampler")
      .def(py::init(&make_sampler), "table"_a, "exponential"_a)
      .def("draw", &draw, "size"_a, "seed"_a);
  py::class_<simulation::Queue>(m, "Simulator")
      .def(py::init(&make_queue), "level"_a, "interarrival"_a, "service"_a, "patience"_a,
           "servers"_a, "room"_a, "zero"_a, "coarse"_a, "auxiliary"_a, "martingales"_a,
           py::keep_alive<1, 3>(), py::keep_alive<1, 4>(), py::keep_alive<1, 5>())
      .def("steady", &steady, "residual"_a, "mean_backlog"_a, "unit"_a, "seed"_a, "jobs"_a,
           "workers"_a, "report"_a)
      .def("census", &census, "residual"_a, "mean_backlog"_a, "seed"_a, "jobs"_a, "workers"_a)
      .def("transient", &transient, "seed"_a, "customers"_a, "first_job"_a, "jobs"_a, "repeats"_a,
           "workers"_a);
  m.def("replay", &replay, "level"_a, "arrivals"_a, "services"_a, "servers"_a);
  m.def("levels", &simd::levels);
  m.attr("LANES") = simd::kLanes;
  m.attr("LONGEST_LADDER") = simulation::kLongestLadder;
  m.attr("LONGEST_CONTROLLED_LADDER") = simulation::kLongestControlledLadder;
  m.attr("CELLS_IN_BAND") = simulation::kCellsInBand;
}

}  // namespace qx::bindings
