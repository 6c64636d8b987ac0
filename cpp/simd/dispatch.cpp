#include "simd/dispatch.hpp"

#include <stdexcept>

namespace qx::simd {

namespace {

struct Level {
  const char* name;
  const Kernels* kernels;
};

std::vector<Level> available() {
  std::vector<Level> found{{"baseline", &baseline_kernels}};
#ifdef QX_X86_64
  if (__builtin_cpu_supports("avx2")) found.push_back({"avx2", &avx2_kernels});
  if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq")) {
    found.push_back({"avx512", &avx512_kernels});
  }
#endif
  return found;
}

}  // namespace

std::vector<std::string> levels() {
  std::vector<std::string> names;
  for (const Level& level : available()) names.emplace_back(level.name);
  return names;
}

const Kernels& kernels(const std::string& name) {
  for (const Level& level : available()) {
    if (level.name == name) return *level.kernels;
  }
  throw std::invalid_argument("this CPU does not run the SIMD level " + name);
}

}  // namespace qx::simd
