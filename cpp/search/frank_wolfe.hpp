// Frank–Wolfe ascent of a smooth function of several laws, each confined to its own polytope.
#pragma once

#include <vector>

#include "common/poll.hpp"
#include "common/simplex.hpp"

namespace qx::search {

// For each law, one number for each column of its polytope: masses, or derivatives by them.
using Columns = std::vector<std::vector<double>>;

class Objective {
 public:
  virtual ~Objective() = default;
  // The number of columns of each law.
  virtual std::vector<std::size_t> shape() const = 0;
  // Returns the value and fills `gradient`, which has the shape of `masses`. NaN refuses the point.
  virtual double evaluate(const Columns& masses, Columns& gradient) = 0;
  // A count of the work done so far, in units of a few arithmetic operations.
  double work = 0;
};

struct Ascent {
  double value;  // NaN if the start was refused
  Columns masses;
  double work;
};

// Climbs from the feasible point `start` until no step promises `rtol` of the value plus `atol`,
// or `most_work` is spent. Every point visited is a mixture of `start` and vertices, so it is
// feasible. Steps between the vertices already met re-optimise the masses, which stops the zigzag
// of the plain method near an optimum inside a face.
// Throws std::invalid_argument unless the polytopes and the start have the objective's shape.
Ascent climb(Objective& objective, const std::vector<Simplex*>& polytopes, Columns start,
             double rtol, double atol, double most_work, const Poll& poll);

}  // namespace qx::search
