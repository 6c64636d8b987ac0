// Policy improvement: in each state, the law with the facts that has the largest expected payoff.
// Nothing here is trusted. The multipliers go to the certificate check.
#pragma once

#include <cstddef>
#include <vector>

#include "certificate/shortfall.hpp"
#include "common/poll.hpp"
#include "common/simplex.hpp"

namespace qx::adversary {

struct Response {
  std::vector<double> values;       // for each state, the expected payoff
  std::vector<double> multipliers;  // for each state, one for each fact
  // For each state, the derivative of its value by the payoff at each knot and then by its slope.
  std::vector<double> moves;
};

// Keeps one linear program for each state, so that each starts from its last basis.
class Player {
 public:
  // `expectations` are those of the facts. Atoms may lie where w + v is a knot, where a fact jumps
  // or bends, and at the rising `times`. Missing a fact by all of its size costs `penalty`.
  Player(certificate::Stage stage, const std::vector<double>& expectations,
         const std::vector<double>& times, double penalty, const Poll& poll);

  Response respond(const certificate::Payoff& payoff, const Poll& poll);

 private:
  struct Atom {
    std::size_t piece;
    double offset, square;  // how far w + v lies beyond the piece's knot; Stage::square
  };
  struct Program {
    std::vector<Atom> atoms;
    Simplex simplex;
  };

  Program program(double w, const std::vector<double>& expectations,
                  const std::vector<double>& times) const;

  certificate::Stage stage_;
  double penalty_;
  std::vector<Program> programs_;
};

}  // namespace qx::adversary
