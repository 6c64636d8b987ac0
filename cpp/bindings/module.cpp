#include <pybind11/pybind11.h>

namespace qx::bindings {
void bind_common(pybind11::module_ m);
void bind_simulation(pybind11::module_ m);
void bind_exact(pybind11::module_ m);
void bind_moments(pybind11::module_ m);
void bind_systems(pybind11::module_ m);
void bind_two_moment(pybind11::module_ m);
void bind_search(pybind11::module_ m);
void bind_adversary(pybind11::module_ m);
void bind_day(pybind11::module_ m);
}  // namespace qx::bindings

PYBIND11_MODULE(_core, m) {
  using namespace qx::bindings;
  bind_common(m.def_submodule("common"));
  bind_simulation(m.def_submodule("simulation"));
  bind_exact(m.def_submodule("exact"));
  bind_moments(m.def_submodule("moments"));
  bind_systems(m.def_submodule("systems"));
  bind_two_moment(m.def_submodule("two_moment"));
  bind_search(m.def_submodule("search"));
  bind_adversary(m.def_submodule("adversary"));
  bind_day(m.def_submodule("day"));
}
