#include <algorithm>
#include <optional>
#include <string>

#include "bindings/support.hpp"
#include "day/days.hpp"
#include "day/period.hpp"
#include "day/replay.hpp"
#include "simd/dispatch.hpp"

namespace qx::bindings {
namespace {

using namespace py::literals;
using Counts = Array<std::int64_t>;

day::Rules make_rules(std::optional<std::size_t> room, bool finish) {
  return {room.value_or(day::kUnlimited), finish};
}

day::Roster roster_of(const Counts& counts, double length, bool repeats) {
  const std::int64_t *first = counts.data(), *last = first + counts.size();
  const auto is_open = [](std::int64_t count) { return count > 0; };
  if (first == last || !(length > 0) || std::none_of(repeats ? first : last - 1, last, is_open)) {
    throw py::value_error("expected periods of some length, and a server to clear the queue");
  }
  return {first, static_cast<std::size_t>(counts.size()), nullptr, length, repeats};
}

py::tuple replay_shifts(const Array<>& arrivals, const Array<>& services,
                        const std::optional<Array<>>& patience, const Array<>& starts,
                        const Counts& counts, day::Rules rules, const random::Seed& seed) {
  if (services.size() != arrivals.size() || (patience && patience->size() != arrivals.size()) ||
      starts.size() != counts.size() || counts.size() == 0) {
    throw py::value_error("expected times for each arrival, and a start for each count");
  }
  const day::Customers customers{static_cast<std::size_t>(arrivals.size()), arrivals.data(),
                                 services.data(), patience ? patience->data() : nullptr};
  const day::Roster roster{counts.data(), static_cast<std::size_t>(counts.size()), starts.data(), 0,
                           false};
  Array<> waits(arrivals.size());
  Array<bool> blocked(arrivals.size());
  double* const wait = waits.mutable_data();
  bool* const is_blocked = blocked.mutable_data();
  interruptible([&](const Poll& poll) {
    day::replay(customers, roster, rules, seed, wait, is_blocked, poll);
  });
  return py::make_tuple(waits, blocked);
}

day::Days make_days(const random::Seed& seed, std::size_t days, std::size_t batches) {
  if (batches == 0 || days < batches) throw py::value_error("expected a day for each batch");
  return {seed, batches, std::vector<day::LineState>(days)};
}

py::tuple advance_days(const day::Days& days, const std::string& level, double rate,
                       const random::Sampler& service, const random::Sampler* patience,
                       const std::array<double, 3>& scales, const Counts& counts, double length,
                       bool repeats, day::Rules rules, double unit, std::size_t workers) {
  const day::Roster roster = roster_of(counts, length, repeats);
  const day::Arrivals arrivals{rate, service, patience, scales[0], scales[1], scales[2]};
  std::vector<day::Batch> batches;
  day::Days next = interruptible([&](const Poll& poll) {
    return day::advance(simd::kernels(level), days, arrivals, roster, rules, unit, workers, batches,
                        poll);
  });
  std::size_t width = 0, reach = 0;
  double longest = 0;
  for (const day::Batch& batch : batches) {
    width = std::max(width, batch.bins.size());
    reach = std::max(reach, batch.reach);
    longest = std::max(longest, batch.longest);
  }
  Array<> sums({batches.size(), std::size_t{day::kColumns}}), bins({batches.size(), width});
  Array<> controls({batches.size(), day::kControls});
  for (std::size_t i = 0; i < batches.size(); ++i) {
    std::copy_n(batches[i].controls.data(), day::kControls, controls.mutable_data(i));
    batches[i].bins.resize(width);
    std::copy_n(batches[i].sums.data(), day::kColumns, sums.mutable_data() + i * day::kColumns);
    std::copy_n(batches[i].bins.data(), width, bins.mutable_data() + i * width);
  }
  return py::make_tuple(std::move(next), sums, bins, controls, longest, reach);
}

day::Mass to_mass(std::size_t servers, const Array<>& line, const Array<>& draining) {
  if (line.ndim() != 1 || draining.ndim() != 2) throw py::value_error("expected a row and a table");
  day::Mass mass{servers, servers, {}};
  const auto width = static_cast<std::size_t>(draining.shape(1));
  for (std::size_t e = 0; e <= static_cast<std::size_t>(draining.shape(0)); ++e) {
    day::Row& row = mass.row(e);
    row.reset(0, e == 0 ? static_cast<std::size_t>(line.size()) : width);
    std::copy_n(e == 0 ? line.data() : draining.data() + (e - 1) * width, row.high, row.cells());
  }
  mass.trim();
  return mass;
}

py::tuple from_mass(day::Mass& mass) {
  const std::size_t size = mass.row(0).high;
  std::size_t width = 0;
  for (std::size_t e = 1; e < mass.rows.size(); ++e) width = std::max(width, mass.rows[e].high);
  Array<> line(static_cast<py::ssize_t>(size)), draining({mass.rows.size() - 1, width});
  for (std::size_t e = 0; e < mass.rows.size(); ++e) {
    double* const out = e == 0 ? line.mutable_data() : draining.mutable_data() + (e - 1) * width;
    for (std::size_t i = 0; i < (e == 0 ? size : width); ++i) out[i] = mass.rows[e].at(i);
  }
  return py::make_tuple(mass.servers, line, draining);
}

py::tuple forward(std::size_t servers, const Array<>& line, const Array<>& draining,
                  const std::array<double, 3>& rates, const Counts& counts, double length,
                  bool repeats, std::size_t period, day::Rules rules, bool means,
                  std::optional<double> threshold, bool response) {
  const day::Roster roster = roster_of(counts, length, repeats);
  day::Mass start = to_mass(servers, line, draining);
  day::PeriodResult r = interruptible([&](const Poll& poll) {
    return day::solve_period(std::move(start), {rates[0], rates[1], rates[2]}, roster, period,
                             rules, {means, threshold, response}, poll);
  });
  return py::make_tuple(from_mass(r.end), r.blocked, r.busy, r.overtime, r.served, r.served_wait,
                        r.queue_time, r.tail, r.lost, r.reach);
}

}  // namespace

void bind_day(py::module_ m) {
  py::class_<day::Rules>(m, "Rules").def(py::init(&make_rules), "room"_a, "finish"_a);
  py::class_<day::Days>(m, "Days")
      .def(py::init(&make_days), "seed"_a, "days"_a, "batches"_a)
      .def_readonly("period", &day::Days::period)
      .def("advance", &advance_days, "level"_a, "rate"_a, "service"_a, "patience"_a, "scales"_a,
           "counts"_a, "length"_a, "repeats"_a, "rules"_a, "unit"_a, "workers"_a);
  m.def("replay", &replay_shifts, "arrivals"_a, "services"_a, "patience"_a, "starts"_a, "counts"_a,
        "rules"_a, "seed"_a);
  m.def("forward", &forward, "servers"_a, "line"_a, "draining"_a, "rates"_a, "counts"_a, "length"_a,
        "repeats"_a, "period"_a, "rules"_a, "means"_a, "threshold"_a, "response"_a);
  m.attr("BINS_IN_OCTAVE") = 1 << day::kBinBits;
}

}  // namespace qx::bindings
