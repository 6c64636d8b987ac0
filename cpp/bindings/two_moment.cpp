#include <array>
#include <stdexcept>

#include "bindings/support.hpp"
#include "two_moment/always_busy.hpp"
#include "two_moment/chain.hpp"
#include "two_moment/series.hpp"
#include "two_moment/simulation.hpp"

namespace qx::bindings {
namespace {

Array<> series_waits(const Array<>& rho, const Array<>& ca2) {
  if (rho.size() != ca2.size()) throw std::invalid_argument("rho and ca2 must have one size");
  const double *loads = rho.data(), *scvs = ca2.data();
  std::vector<double> waits(rho.size());
  interruptible([&](const Poll& poll) {
    for (std::size_t i = 0; i < waits.size(); ++i) {
      poll();
      waits[i] = two_moment::series_wait(loads[i], scvs[i]);
    }
  });
  return to_array(waits);
}

Array<> absorption(int up, int down, double rise, double fall, std::int64_t states,
                   double tolerance) {
  return to_array(interruptible([&](const Poll& poll) {
    return two_moment::absorption({up, down, rise, fall}, states, tolerance, poll);
  }));
}

Array<> replicate(double rho, double ca2, bool batches, bool walks, std::int64_t length,
                  const random::Seed& seed, std::uint64_t first, std::uint64_t count) {
  const auto run = walks ? two_moment::run_walks : two_moment::run_queue;
  std::vector<double> rows;
  interruptible([&](const Poll& poll) {
    for (std::uint64_t stream = first; stream < first + count; ++stream) {
      const auto sums = run({rho, ca2, batches}, length, random::Generator(seed, stream), poll);
      rows.insert(rows.end(), {sums.steps, sums.wait, sums.idle, sums.idle_squared});
    }
  });
  return to_array(rows);
}

using TableArrays = std::array<Array<>, 3>;

TableArrays add_servers(const Array<>& levels, const Array<>& alphas, const Array<>& betas,
                        double load, double g, bool poisson, bool excess, double negligible,
                        std::size_t spare, const Array<>& means, const Array<>& seen,
                        const TableArrays& before) {
  const two_moment::AlwaysBusy system{
      to_vector(levels), to_vector(alphas), to_vector(betas), load, g, poisson, excess, negligible};
  two_moment::Table table{to_vector(before[0]), to_vector(before[1]), to_vector(before[2])};
  const auto first_means = to_vector(means), first_seen = to_vector(seen);
  interruptible([&](const Poll& poll) {
    two_moment::add_servers(system, spare, first_means, first_seen, table, poll);
  });
  return {to_array(table.row), to_array(table.over_time), to_array(table.at_arrivals)};
}

Array<std::size_t> lower_hull(const Array<>& x, const Array<>& y) {
  return to_array(two_moment::lower_hull(to_vector(x), to_vector(y)));
}

}  // namespace

void bind_two_moment(py::module_ m) {
  m.def("series_waits", &series_waits, py::arg("rho"), py::arg("ca2"));
  m.def("absorption", &absorption, py::arg("up"), py::arg("down"), py::arg("rise"), py::arg("fall"),
        py::arg("states"), py::arg("tolerance"));
  m.def("replicate", &replicate, py::arg("rho"), py::arg("ca2"), py::arg("batches"),
        py::arg("walks"), py::arg("length"), py::arg("seed"), py::arg("first"), py::arg("count"));
  m.def("add_servers", &add_servers, py::arg("levels"), py::arg("alphas"), py::arg("betas"),
        py::arg("load"), py::arg("g"), py::arg("poisson"), py::arg("excess"), py::arg("negligible"),
        py::arg("spare"), py::arg("means"), py::arg("seen"), py::arg("before"));
  m.def("lower_hull", &lower_hull, py::arg("x"), py::arg("y"));
}

}  // namespace qx::bindings
