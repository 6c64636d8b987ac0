// The revised simplex method for few rows and many columns:
//
//   maximise cost·x  subject to  A x = b,  x ≥ 0.
//
// The constraints are fixed and the costs change from call to call, so an old basis is always a
// feasible start. An inequality is an equality with a slack column that the caller adds.
#pragma once

#include <cstddef>
#include <vector>

namespace qx {

// One column index for each row. An index of columns() or more stands for no column: it fills the
// place of a redundant or degenerate row, and has mass 0.
using Basis = std::vector<int>;

// Not thread-safe: give each thread its own copy.
class Simplex {
 public:
  // `matrix` holds rhs.size() rows, one after another. Rows and columns are scaled inside, each row
  // by its right-hand side, so that a fact is met to a relative tolerance and a far atom of tiny
  // mass keeps its digits. Throws std::invalid_argument for bad sizes or entries.
  Simplex(std::vector<double> matrix, std::vector<double> rhs);

  int rows() const { return rows_; }
  int columns() const { return columns_; }

  // The least sum of the rows' relative violations that was found.
  double infeasibility() const { return infeasibility_; }
  bool feasible() const { return infeasibility_ <= 1e-9; }

  // Maximises from the last basis, and returns whether the optimum was reached. Otherwise the
  // problem is infeasible or unbounded, or rounding stalled it: if feasible(), the results below
  // still describe a feasible point. `cost` has columns() finite entries.
  bool maximize(const double* cost);

  // The same from an earlier basis() of these constraints. An empty one means the last.
  bool maximize(const double* cost, const Basis& start);

  double value() const { return value_; }
  const Basis& basis() const { return basis_; }
  // The value of x at each column of basis(). None is negative.
  const std::vector<double>& masses() const { return masses_; }
  // y with y·b = value() and y·A ≥ cost, but for a shortfall that is rounding noise once multiplied
  // by the most mass that its column can carry. If the problem is infeasible, y·A ≥ 0 > y·b.
  const std::vector<double>& duals() const { return duals_; }
  // The passes over all columns so far, a measure of the work done.
  std::size_t passes() const { return passes_; }

 private:
  void scale();
  void find_feasible_basis();
  bool iterate(const double* cost, bool first_phase);
  int entering(const double* cost, double tolerance, bool at_random);
  int leaving(bool first_phase) const;
  void publish(const double* cost);

  double entry(int row, int column) const;
  bool factor();
  void solve(std::vector<double>& v) const;
  void solve_transposed(std::vector<double>& v) const;

  int rows_, columns_;
  std::vector<double> matrix_, rhs_, exact_rhs_, row_scale_, column_scale_;
  double infeasibility_ = 0, value_ = 0;
  std::size_t passes_ = 0;
  Basis basis_, fallback_;
  std::vector<double> masses_, duals_;
  // In scaled units: the basis's LU factors, the point, the duals, the step and the reduced costs.
  std::vector<double> lu_, x_, y_, step_, reduced_;
  std::vector<int> swaps_;
};

}  // namespace qx
