#include <stdexcept>
#include <tuple>
#include <utility>

#include "bindings/support.hpp"
#include "exact/contour.hpp"
#include "exact/excursions.hpp"
#include "exact/occupation.hpp"
#include "exact/pool.hpp"

namespace qx::bindings {
namespace {

using exact::Complex, exact::Pool;

// Rows of (weight, value); rows of (weight, shape, scale); and for each phase-type part its weight
// with a matrix whose rows are the start, the ones, the exits and then the generator.
using Parts = std::tuple<Array<>, Array<>, std::vector<std::pair<double, Array<Complex>>>>;

std::vector<exact::Atom> to_atoms(const Array<>& rows) {
  std::vector<exact::Atom> atoms;
  for (py::ssize_t i = 0; i + 2 <= rows.size(); i += 2) {
    atoms.push_back({rows.data()[i], rows.data()[i + 1]});
  }
  return atoms;
}

exact::Law to_law(const Parts& parts) {
  const auto& [atoms, gammas, chains] = parts;
  exact::Law law{to_atoms(atoms), {}};
  for (py::ssize_t i = 0; i + 3 <= gammas.size(); i += 3) {
    const double* row = gammas.data() + i;
    law.densities.push_back({row[0], row[1], row[2], {}, {}, {}, {}});
  }
  for (const auto& [weight, matrix] : chains) {
    if (matrix.ndim() != 2 || matrix.shape(0) != matrix.shape(1) + 3) {
      throw std::invalid_argument("a chain of n phases needs n + 3 rows");
    }
    const auto rows = [data = matrix.data(), n = matrix.shape(1)](py::ssize_t from,
                                                                  py::ssize_t to) {
      return std::vector<Complex>(data + from * n, data + to * n);
    };
    law.densities.push_back(
        {weight, 0, 0, rows(0, 1), rows(3, matrix.shape(0)), rows(1, 2), rows(2, 3)});
  }
  return law;
}

std::pair<double, double> contour_mean_wait(const Parts& interarrival, const Parts& service,
                                            double tail_rate, double rtol, double budget) {
  const exact::StepTransform transform(to_law(interarrival), to_law(service));
  const exact::Estimate mean = interruptible([&](const Poll& poll) {
    return exact::contour_mean_wait(transform, {tail_rate, rtol, budget}, poll);
  });
  return {mean.value, mean.error};
}

Array<> busy_period_waits(const Array<>& steps, double lightest, std::size_t budget) {
  const std::vector<exact::Atom> atoms = to_atoms(steps);
  const std::vector<exact::Atom> waits = interruptible(
      [&](const Poll& poll) { return exact::busy_period_waits(atoms, lightest, budget, poll); });
  Array<> rows({waits.size(), std::size_t{2}});
  double* out = rows.mutable_data();
  for (const exact::Atom& wait : waits) *out++ = wait.weight, *out++ = wait.value;
  return rows;
}

Array<> occupation(const Array<>& rates, const Array<>& exits) {
  const py::ssize_t n = exits.size();
  if (rates.ndim() != 2 || rates.shape(0) != n || rates.shape(1) != n)
    throw std::invalid_argument("the rates need one row and one column for each exit");
  Array<> result({n, n}, rates.data());
  exact::occupation(result.mutable_data(), to_vector(exits).data(), static_cast<std::size_t>(n));
  return result;
}

Array<> to_matrix(const std::vector<double>& values, std::size_t rows) {
  return Array<>({rows, values.size() / rows}, values.data());
}

using PhaseArrays = std::array<Array<>, 3>;

Pool make_pool(const PhaseArrays& gap, const Array<>& running, const PhaseArrays& job,
               std::size_t servers) {
  const auto phases = [](const PhaseArrays& law) {
    return exact::Phases{to_vector(law[0]), to_vector(law[1]), to_vector(law[2])};
  };
  return {phases(gap), to_vector(running), phases(job), servers};
}

void advance(Pool& pool, const Array<>& times) {
  if (static_cast<std::size_t>(times.size()) != pool.states() * pool.states())
    throw std::invalid_argument("the times need one row and one column for each state");
  pool.advance(times.data());
}

void bind_pool(py::module_ m) {
  using py::arg;
  py::class_<Pool>(m, "Pool")
      .def(py::init(&make_pool), arg("gap"), arg("running"), arg("job"), arg("servers"))
      .def(
          "rates",
          [](const Pool& p, bool returns) { return to_matrix(p.rates(returns), p.states()); },
          arg("returns"))
      .def("arrival_rates", [](const Pool& p) { return to_array(p.arrival_rates()); })
      .def("moves", [](const Pool& p) { return to_matrix(p.moves(), p.configurations()); })
      .def("refills", [](const Pool& p) { return to_matrix(p.refills(), p.configurations()); })
      .def("earned", [](const Pool& p) { return to_matrix(p.earned(), p.states()); })
      .def("advance", &advance, arg("times"))
      .def_property_readonly("weight", &Pool::weight);
}

}  // namespace

void bind_exact(py::module_ module) {
  bind_pool(module);
  module.def("occupation", &occupation, py::arg("rates"), py::arg("exits"));
  module.def("contour_mean_wait", &contour_mean_wait, py::arg("interarrival"), py::arg("service"),
             py::arg("tail_rate"), py::arg("rtol"), py::arg("budget"));
  module.def("busy_period_waits", &busy_period_waits, py::arg("steps"), py::arg("lightest"),
             py::arg("budget"));
}

}  // namespace qx::bindings
