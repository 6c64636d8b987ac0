#include "search/atoms.hpp"

#include <algorithm>
#include <cmath>

namespace qx::search {
namespace {

constexpr double kNegligible = 1e-20;  // a mass, weighted by its distance in means
constexpr double kSame = 2e-14;        // sums this close differ only by the order of their terms
constexpr double kMostAtoms = 4e6;     // in one sum, which keeps it to 64 MB

double mean(const Atoms& law) {
  double sum = 0;
  for (const Atom& atom : law) sum += atom.value * atom.mass;
  return sum;
}

// The law of a sum of draws, kept near 0 by taking `centre` off each.
class Sum {
 public:
  Sum(Atoms step, double centre) : step_(std::move(step)), unit_(centre) {
    for (Atom& atom : step_) atom.value -= centre;
  }

  const Atoms& atoms() const { return atoms_; }
  double next_size() const { return static_cast<double>(atoms_.size()) * step_.size(); }
  double next_work() const { return next_size() * (1 + std::log2(step_.size())); }

  void add_draw() {
    atoms_ = shifted(0, step_.size());
    const auto negligible = [&](const Atom& atom) {
      return atom.mass * (unit_ + std::abs(atom.value)) < kNegligible * unit_;
    };
    atoms_.erase(std::remove_if(atoms_.begin(), atoms_.end(), negligible), atoms_.end());
  }

 private:
  Atoms shifted(std::size_t first, std::size_t last) const {
    Atoms out;
    if (last - first == 1) {
      out = atoms_;
      for (Atom& atom : out)
        atom = {atom.value + step_[first].value, atom.mass * step_[first].mass};
      return out;
    }
    const Atoms a = shifted(first, (first + last) / 2), b = shifted((first + last) / 2, last);
    out.reserve(a.size() + b.size());
    for (std::size_t i = 0, j = 0; i < a.size() || j < b.size();) {
      const bool from_a = j == b.size() || (i < a.size() && a[i].value < b[j].value);
      const Atom& next = from_a ? a[i++] : b[j++];
      if (!(next.mass > 0)) continue;
      const double gap = out.empty() ? 0 : next.value - out.back().value;
      if (out.empty() || gap > kSame * (std::abs(next.value) + 50 * unit_)) {
        out.push_back(next);
      } else {
        out.back().mass += next.mass;
        out.back().value += gap * (next.mass / out.back().mass);
      }
    }
    return out;
  }

  Atoms step_, atoms_{{0.0, 1.0}};
  double unit_;
};

// The function y → E[(X − y)⁺], summed from the top so that nothing cancels.
class StopLoss {
 public:
  explicit StopLoss(const Atoms& law) : law_(law), beyond_(law.size() + 1), loss_(law.size() + 1) {
    for (std::size_t i = law.size(); i-- > 0;) {
      beyond_[i] = beyond_[i + 1] + law[i].mass;
      if (i + 1 < law.size())
        loss_[i] = loss_[i + 1] + beyond_[i + 1] * (law[i + 1].value - law[i].value);
    }
  }

  // E[(X − Y + shift)⁺]
  double against(const Atoms& other, double shift) const {
    const bool stride = law_.size() > 16 * other.size();
    const auto below = [](const Atom& atom, double y) { return atom.value < y; };
    double sum = 0;
    auto at = law_.begin();
    for (const Atom& atom : other) {
      const double y = atom.value - shift;
      if (stride) at = std::lower_bound(at, law_.end(), y, below);
      while (at != law_.end() && at->value < y) ++at;
      if (at == law_.end()) break;
      const auto i = at - law_.begin();
      sum += atom.mass * (loss_[i] + beyond_[i] * (at->value - y));
    }
    return sum;
  }

 private:
  const Atoms& law_;
  std::vector<double> beyond_, loss_;
};

Atoms negated(Atoms law) {
  std::reverse(law.begin(), law.end());
  for (Atom& atom : law) atom.value = -atom.value;
  return law;
}

}  // namespace

StopLosses stop_losses(Atoms gain, Atoms loss, int gains, int losses,
                       const std::vector<double>& weights, const std::vector<double>& shifts,
                       double work, const Poll& poll) {
  const double centre = std::min(mean(gain), mean(loss)), offset = (gains - losses) * centre;
  Sum a(std::move(gain), centre), b(std::move(loss), centre);
  StopLosses result{{}, std::vector<double>(shifts.size())};
  const auto draw = [&](Sum& sum, int count) {
    for (; count > 0; --count) {
      work -= sum.next_work();
      if (work < 0 || sum.next_size() > kMostAtoms) return false;
      sum.add_draw();
    }
    return true;
  };

  for (std::size_t k = 0; k < weights.size(); ++k) {
    if (!draw(a, k ? 1 : gains) || !draw(b, k ? 1 : losses)) break;
    // The longer list is the table, and the shorter looks values up in it.
    const bool swap = a.atoms().size() < b.atoms().size();
    const Atoms longer = swap ? negated(b.atoms()) : a.atoms();
    const Atoms shorter = swap ? negated(a.atoms()) : b.atoms();
    const double visits = std::min(longer.size() + shorter.size(), 40 * shorter.size());
    work -= longer.size() + 0.25 * visits * shifts.size();
    if (work < 0) break;
    const StopLoss table(longer);
    for (std::size_t i = 0; i < shifts.size(); ++i) {
      const double term = table.against(shorter, shifts[i] + offset);
      if (i == 0) result.terms.push_back(term);
      result.totals[i] += weights[k] * term;
    }
    poll();
  }
  return result;
}

}  // namespace qx::search
