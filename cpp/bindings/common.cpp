#include <stdexcept>

#include "bindings/support.hpp"
#include "common/simplex.hpp"

namespace qx::bindings {
namespace {

Simplex make_simplex(const Array<>& matrix, const Array<>& rhs) {
  if (matrix.ndim() != 2 || matrix.shape(0) != rhs.size())
    throw std::invalid_argument("the matrix needs one row for each right-hand side");
  return {to_vector(matrix), to_vector(rhs)};
}

py::tuple maximize(Simplex& simplex, const Array<>& cost) {
  if (cost.size() != simplex.columns())
    throw std::invalid_argument("the cost needs one entry for each column");
  const bool optimal = simplex.maximize(cost.data());
  std::vector<double> x(simplex.columns());
  for (int i = 0; i < simplex.rows(); ++i)
    if (simplex.basis()[i] < simplex.columns()) x[simplex.basis()[i]] = simplex.masses()[i];
  return py::make_tuple(optimal, to_array(x), to_array(simplex.duals()));
}

}  // namespace

void bind_common(py::module_ m) {
  py::class_<Simplex>(m, "Simplex")
      .def(py::init(&make_simplex), py::arg("matrix"), py::arg("rhs"))
      .def_property_readonly("feasible", &Simplex::feasible)
      .def_property_readonly("infeasibility", &Simplex::infeasibility)
      .def("maximize", &maximize, py::arg("cost"));
}

}  // namespace qx::bindings
