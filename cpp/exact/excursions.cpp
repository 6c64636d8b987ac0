#include "exact/excursions.hpp"

#include <algorithm>
#include <cmath>

namespace qx::exact {
namespace {

constexpr double kTie = 2e-13;  // relative: sums of the same steps in another order are one time

void sort_and_merge(std::vector<Atom>& atoms, double scale) {
  std::stable_sort(atoms.begin(), atoms.end(),
                   [](const Atom& a, const Atom& b) { return a.value < b.value; });
  std::size_t kept = 0;
  for (const Atom atom : atoms) {
    if (kept > 0 && atom.value - atoms[kept - 1].value <= kTie * (scale + atom.value)) {
      atoms[kept - 1].weight += atom.weight;
    } else {
      atoms[kept++] = atom;
    }
  }
  atoms.resize(kept);
}

}  // namespace

std::vector<Atom> busy_period_waits(std::vector<Atom> steps, double lightest, std::size_t budget,
                                    const Poll& poll) {
  std::sort(steps.begin(), steps.end(),
            [](const Atom& a, const Atom& b) { return a.weight > b.weight; });
  double scale = 0;
  for (const Atom& step : steps) scale += step.weight * std::abs(step.value);

  std::vector<Atom> all, current{{1, 0}}, next;
  for (std::size_t spent = 0; !current.empty() && spent < budget; current.swap(next)) {
    poll();
    next.clear();
    for (const Atom& from : current) {
      for (const Atom& step : steps) {
        const Atom to{from.weight * step.weight, from.value + step.value};
        if (to.weight < lightest || ++spent > budget) break;
        if (to.value > kTie * (scale + from.value)) next.push_back(to);
      }
    }
    sort_and_merge(next, scale);
    all.insert(all.end(), next.begin(), next.end());
  }
  sort_and_merge(all, scale);
  return all;
}

}  // namespace qx::exact
