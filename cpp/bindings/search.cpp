#include <stdexcept>
#include <string>
#include <tuple>

#include "bindings/support.hpp"
#include "search/atoms.hpp"
#include "search/frank_wolfe.hpp"
#include "search/lattice_queue.hpp"

namespace qx::bindings {
namespace {

using search::Columns;
using search::Goal;
using search::LatticeQueue;
using search::Objective;
using ImageArrays = std::tuple<Array<std::int64_t>, Array<std::int64_t>, Array<>, Array<>>;

search::Atoms to_atoms(const Array<>& values, const Array<>& masses) {
  if (values.size() == 0 || values.size() != masses.size())
    throw std::invalid_argument("a law needs one mass for each value");
  search::Atoms atoms;
  for (py::ssize_t i = 0; i < values.size(); ++i)
    atoms.push_back({values.data()[i], masses.data()[i]});
  return atoms;
}

py::tuple stop_losses(const Array<>& gain_values, const Array<>& gain_masses,
                      const Array<>& loss_values, const Array<>& loss_masses, int gains, int losses,
                      const Array<>& weights, const Array<>& shifts, double work) {
  const auto gain = to_atoms(gain_values, gain_masses), loss = to_atoms(loss_values, loss_masses);
  const auto w = to_vector(weights), x = to_vector(shifts);
  const auto result = interruptible([&](const Poll& poll) {
    return search::stop_losses(gain, loss, gains, losses, w, x, work, poll);
  });
  return py::make_tuple(to_array(result.terms), to_array(result.totals));
}

search::Image to_image(const ImageArrays& arrays) {
  const auto& [starts, sites, masses, bonus] = arrays;
  return {to_vector(starts), to_vector(sites), to_vector(masses), to_vector(bonus)};
}

LatticeQueue make_lattice_queue(const ImageArrays& interarrival, const ImageArrays& service,
                                const std::string& kind, double argument, bool response,
                                double factor, double damping, std::size_t most_points) {
  const auto measure = kind == "mean"   ? Goal::kMean
                       : kind == "tail" ? Goal::kTail
                                        : Goal::kQuantile;
  return {to_image(interarrival),
          to_image(service),
          {measure, argument, response, factor, damping, most_points}};
}

// A Python function of one law's masses that returns the value and the gradient.
class Callback : public Objective {
 public:
  Callback(py::function function, std::size_t columns)
      : function_(std::move(function)), columns_(columns) {}

  std::vector<std::size_t> shape() const override { return {columns_}; }

  double evaluate(const Columns& masses, Columns& gradient) override {
    py::gil_scoped_acquire gil;
    const auto [value, slopes] = function_(to_array(masses[0])).cast<std::pair<double, Array<>>>();
    if (static_cast<std::size_t>(slopes.size()) != columns_)
      throw std::invalid_argument("the gradient needs one entry for each column");
    gradient[0] = to_vector(slopes);
    work += 1e5;
    return value;
  }

 private:
  py::function function_;
  std::size_t columns_;
};

Columns to_columns(const Objective& objective, const std::vector<Array<>>& laws) {
  Columns columns;
  std::vector<std::size_t> shape;
  for (const Array<>& law : laws) shape.push_back(columns.emplace_back(to_vector(law)).size());
  if (shape != objective.shape()) throw std::invalid_argument("the masses must fit the objective");
  return columns;
}

std::pair<double, Columns> evaluate(Objective& objective, const std::vector<Array<>>& laws) {
  const Columns masses = to_columns(objective, laws);
  Columns gradient = masses;
  const double value = objective.evaluate(masses, gradient);
  return {value, gradient};
}

py::tuple climb(Objective& objective, const std::vector<Simplex*>& polytopes,
                const std::vector<Array<>>& start, double rtol, double atol, double work) {
  const Columns masses = to_columns(objective, start);
  const search::Ascent ascent = interruptible([&](const Poll& poll) {
    return search::climb(objective, polytopes, masses, rtol, atol, work, poll);
  });
  py::list laws;
  for (const auto& law : ascent.masses) laws.append(to_array(law));
  return py::make_tuple(ascent.value, laws, ascent.work);
}

}  // namespace

void bind_search(py::module_ m) {
  py::class_<Objective>(m, "Objective").def("evaluate", &evaluate, py::arg("masses"));
  py::class_<LatticeQueue, Objective>(m, "LatticeQueue")
      .def(py::init(&make_lattice_queue), py::arg("interarrival"), py::arg("service"),
           py::arg("kind"), py::arg("argument"), py::arg("response"), py::arg("factor"),
           py::arg("damping"), py::arg("most_points"));
  py::class_<Callback, Objective>(m, "Callback")
      .def(py::init<py::function, std::size_t>(), py::arg("function"), py::arg("columns"));
  m.def("climb", &climb, py::arg("objective"), py::arg("polytopes"), py::arg("start"),
        py::arg("rtol"), py::arg("atol"), py::arg("work"));
  m.def("stop_losses", &stop_losses, py::arg("gain_values"), py::arg("gain_masses"),
        py::arg("loss_values"), py::arg("loss_masses"), py::arg("gains"), py::arg("losses"),
        py::arg("weights"), py::arg("shifts"), py::arg("work"));
}

}  // namespace qx::bindings
