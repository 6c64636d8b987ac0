#include "common/simplex.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <stdexcept>
#include <utility>

namespace qx {
namespace {

constexpr double kInfinity = std::numeric_limits<double>::infinity();
constexpr double kOptimality = 2e-15;  // of a reduced cost, relative to the duals
constexpr double kOvershoot = 1e-14;   // how far below 0 a scaled mass may go for a better pivot
constexpr double kPivot = 1e-11;       // the least pivot, relative to the largest entry of a step
constexpr double kTrace = 1e-11;  // of every column: a hundredth of the tolerance of feasibility
// A dense factorisation at each pivot, and 1.6 GB for the matrix.
constexpr std::size_t kMostRows = 1000, kMostEntries = 200'000'000;

// Scaling by powers of two changes no digit.
double inverse_power_of_two(double size) {
  return size > 0 ? std::ldexp(1.0, -std::clamp(std::ilogb(size), -1000, 1000)) : 1.0;
}

template <int Rows>
void subtract_rows(const double* a, const double* y, std::size_t n, double* __restrict out) {
  for (std::size_t j = 0; j < n; ++j) {
    double sum = out[j];
    for (int i = 0; i < Rows; ++i) sum -= y[i] * a[i * n + j];
    out[j] = sum;
  }
}

// Independent running maxima keep the processor from waiting on one chain of comparisons.
double largest(const double* v, std::size_t n) {
  double top[4] = {-kInfinity, -kInfinity, -kInfinity, -kInfinity};
  std::size_t j = 0;
  for (; j + 4 <= n; j += 4)
    for (int k = 0; k < 4; ++k) top[k] = top[k] > v[j + k] ? top[k] : v[j + k];
  for (; j < n; ++j) top[0] = std::max(top[0], v[j]);
  return std::max(std::max(top[0], top[1]), std::max(top[2], top[3]));
}

}  // namespace

Simplex::Simplex(std::vector<double> matrix, std::vector<double> rhs)
    : matrix_(std::move(matrix)), rhs_(std::move(rhs)) {
  const std::size_t m = rhs_.size();
  if (m == 0 || m > kMostRows || matrix_.empty() || matrix_.size() % m != 0 ||
      matrix_.size() > kMostEntries)
    throw std::invalid_argument("the simplex needs 1 to 1000 rows of equal, moderate length");
  const auto finite = [](double v) { return std::isfinite(v); };
  if (!std::all_of(matrix_.begin(), matrix_.end(), finite) ||
      !std::all_of(rhs_.begin(), rhs_.end(), finite))
    throw std::invalid_argument("the constraints of the simplex must be finite");
  rows_ = static_cast<int>(m);
  columns_ = static_cast<int>(matrix_.size() / m);
  for (auto* v : {&row_scale_, &masses_, &duals_, &x_, &y_, &step_}) v->resize(m);
  lu_.resize(m * m);
  swaps_.resize(m);
  reduced_.resize(columns_);
  scale();
  find_feasible_basis();
}

void Simplex::scale() {
  const std::size_t n = columns_;
  column_scale_.assign(n, 0.0);
  for (int i = 0; i < rows_; ++i) {
    double* row = &matrix_[i * n];
    double top = 0;
    for (std::size_t j = 0; j < n; ++j) top = std::max(top, std::abs(row[j]));
    const double size = rhs_[i] != 0 ? std::max(std::abs(rhs_[i]), top * 1e-290) : top;
    row_scale_[i] = std::copysign(inverse_power_of_two(size), rhs_[i]);
    rhs_[i] *= row_scale_[i];
    for (std::size_t j = 0; j < n; ++j) {
      row[j] *= row_scale_[i];
      column_scale_[j] = std::max(column_scale_[j], std::abs(row[j]));
    }
  }
  for (double& size : column_scale_) size = size > 1e-290 ? 1 / size : 1.0;
  for (int i = 0; i < rows_; ++i)
    for (std::size_t j = 0; j < n; ++j) matrix_[i * n + j] *= column_scale_[j];
  // A trace of every column moves b off the edge of the moment space, where the only law has so
  // few atoms that every basis is degenerate and close to singular.
  exact_rhs_ = rhs_;
  for (int i = 0; i < rows_; ++i)
    rhs_[i] += kTrace / n * std::accumulate(&matrix_[i * n], &matrix_[i * n] + n, 0.0);
}

void Simplex::find_feasible_basis() {
  for (int i = 0; i < rows_; ++i) basis_.push_back(columns_ + i);
  factor();
  const std::vector<double> no_cost(columns_, 0.0);
  iterate(no_cost.data(), true);
  for (int i = 0; i < rows_; ++i) {
    if (basis_[i] < columns_) {
      infeasibility_ += std::max(-x_[i], 0.0);
      continue;
    }
    // Moving b by what is left over makes this basis exactly feasible for the second phase.
    infeasibility_ += std::abs(x_[i]);
    rhs_[basis_[i] - columns_] -= x_[i];
  }
  factor();
  fallback_ = basis_;
  publish(no_cost.data());
}

bool Simplex::maximize(const double* cost, const Basis& start) {
  if (!start.empty() && start != basis_) {
    const auto outside = [&](int j) { return j < 0 || j >= columns_ + rows_; };
    if (start.size() != basis_.size() || std::any_of(start.begin(), start.end(), outside))
      throw std::invalid_argument("the starting basis does not fit the constraints");
    basis_ = start;
    bool usable = factor();
    for (int i = 0; i < rows_; ++i)
      usable = usable && x_[i] > -1e-9 && (basis_[i] < columns_ || x_[i] < 1e-9);
    if (!usable) {
      basis_ = fallback_;
      factor();
    }
  }
  return maximize(cost);
}

bool Simplex::maximize(const double* cost) {
  if (!feasible()) return false;
  const bool optimal = iterate(cost, false);
  publish(cost);
  return optimal;
}

bool Simplex::iterate(const double* cost, bool first_phase) {
  double best = -kInfinity, tolerance = kOptimality;
  int stalled = 0;
  const int patience = 10 + 3 * rows_, most = 1000 + 200 * rows_;
  for (int pivots = 0;; ++pivots) {
    double objective = 0, size = 0;
    for (int i = 0; i < rows_; ++i) {
      const int j = basis_[i];
      y_[i] = j < columns_ ? cost[j] * column_scale_[j] : first_phase ? -1.0 : 0.0;
      objective += y_[i] * x_[i];
    }
    solve_transposed(y_);
    if (first_phase && objective > -1e-15) return true;
    for (double y : y_) size += std::abs(y);
    stalled = objective > best ? 0 : stalled + 1;
    best = std::max(best, objective);
    // A random column breaks a degenerate cycle; a wider tolerance, one that rounding drives.
    if (stalled > 0 && stalled % patience == 0) tolerance *= 4;
    if (pivots == most || tolerance > 1e-8) return false;
    const int in = entering(cost, tolerance * size, stalled > patience && stalled % 2 == 0);
    if (in < 0) return true;

    for (int i = 0; i < rows_; ++i) step_[i] = entry(i, in);
    solve(step_);
    const int place = leaving(first_phase);
    if (place < 0) return false;
    const int out = std::exchange(basis_[place], in);
    const double least = std::min(*std::min_element(x_.begin(), x_.end()), 0.0);
    if (!factor() || !(*std::min_element(x_.begin(), x_.end()) > least - 1e-9)) {
      // That pivot was rounding noise. Step back, and let the next column be a random one.
      basis_[place] = out;
      factor();
      stalled = std::max(stalled, patience) | 1;
    }
  }
}

int Simplex::entering(const double* cost, double tolerance, bool at_random) {
  ++passes_;
  const std::size_t n = columns_;
  double* d = reduced_.data();
  for (std::size_t j = 0; j < n; ++j) d[j] = cost[j] * column_scale_[j];
  int i = 0;
  for (; i + 4 <= rows_; i += 4) subtract_rows<4>(&matrix_[i * n], &y_[i], n, d);
  if (rows_ - i == 3) subtract_rows<3>(&matrix_[i * n], &y_[i], n, d);
  if (rows_ - i == 2) subtract_rows<2>(&matrix_[i * n], &y_[i], n, d);
  if (rows_ - i == 1) subtract_rows<1>(&matrix_[i * n], &y_[i], n, d);
  for (int j : basis_)
    if (j < columns_) d[j] = 0;

  const double top = largest(d, n);
  if (!(top > tolerance)) return -1;
  if (!at_random) return static_cast<int>(std::find(d, d + n, top) - d);
  std::size_t j = (passes_ * 2654435761u) % n;
  while (!(d[j] > tolerance)) j = (j + 1) % n;
  return static_cast<int>(j);
}

// Harris's ratio test: of the rows that block the step at almost the same length, the one with the
// largest pivot.
int Simplex::leaving(bool first_phase) const {
  double top = 0;
  for (double w : step_) top = std::max(top, std::abs(w));
  // After the first phase a filler must stay at 0, so it blocks in both directions.
  const auto pinned = [&](int i) { return !first_phase && basis_[i] >= columns_; };
  const auto pivot = [&](int i) { return pinned(i) ? std::abs(step_[i]) : step_[i]; };
  const auto room = [&](int i) { return pinned(i) ? 0.0 : std::max(x_[i], 0.0); };

  double limit = kInfinity;
  for (int i = 0; i < rows_; ++i)
    if (pivot(i) > kPivot * top) limit = std::min(limit, (room(i) + kOvershoot) / pivot(i));
  int place = -1;
  for (int i = 0; i < rows_; ++i)
    if (pivot(i) > kPivot * top && room(i) / pivot(i) <= limit &&
        (place < 0 || pivot(i) > pivot(place)))
      place = i;
  return place;
}

void Simplex::publish(const double* cost) {
  // Where the basis also meets the exact b, report that point: it has no traces.
  step_ = exact_rhs_;
  solve(step_);
  bool exact = true;
  for (int i = 0; i < rows_; ++i)
    exact = exact && step_[i] > -1e-12 && (basis_[i] < columns_ || step_[i] < 1e-12);
  const std::vector<double>& x = exact ? step_ : x_;
  value_ = 0;
  for (int i = 0; i < rows_; ++i) {
    const int j = basis_[i];
    masses_[i] = j < columns_ && x[i] > 1e-15 ? x[i] * column_scale_[j] : 0.0;
    if (j < columns_) value_ += cost[j] * masses_[i];
    duals_[i] = y_[i] * row_scale_[i];
  }
}

double Simplex::entry(int row, int column) const {
  if (column >= columns_) return column - columns_ == row ? 1.0 : 0.0;
  return matrix_[static_cast<std::size_t>(row) * columns_ + column];
}

// With so few rows, factoring afresh costs less than one pass, and no error builds up.
bool Simplex::factor() {
  const int m = rows_;
  for (int i = 0; i < m; ++i)
    for (int k = 0; k < m; ++k) lu_[i * m + k] = entry(i, basis_[k]);
  for (int k = 0; k < m; ++k) {
    int p = k;
    for (int i = k + 1; i < m; ++i)
      if (std::abs(lu_[i * m + k]) > std::abs(lu_[p * m + k])) p = i;
    if (!(std::abs(lu_[p * m + k]) > 1e-200)) return false;
    swaps_[k] = p;
    if (p != k) std::swap_ranges(&lu_[k * m], &lu_[k * m] + m, &lu_[p * m]);
    for (int i = k + 1; i < m; ++i) {
      const double f = lu_[i * m + k] /= lu_[k * m + k];
      if (f != 0)
        for (int j = k + 1; j < m; ++j) lu_[i * m + j] -= f * lu_[k * m + j];
    }
  }
  x_ = rhs_;
  solve(x_);
  return true;
}

void Simplex::solve(std::vector<double>& v) const {
  const int m = rows_;
  for (int k = 0; k < m; ++k) std::swap(v[k], v[swaps_[k]]);
  for (int i = 1; i < m; ++i)
    for (int k = 0; k < i; ++k) v[i] -= lu_[i * m + k] * v[k];
  for (int i = m - 1; i >= 0; --i) {
    for (int k = i + 1; k < m; ++k) v[i] -= lu_[i * m + k] * v[k];
    v[i] /= lu_[i * m + i];
  }
}

void Simplex::solve_transposed(std::vector<double>& v) const {
  const int m = rows_;
  for (int i = 0; i < m; ++i) {
    for (int k = 0; k < i; ++k) v[i] -= lu_[k * m + i] * v[k];
    v[i] /= lu_[i * m + i];
  }
  for (int i = m - 2; i >= 0; --i)
    for (int k = i + 1; k < m; ++k) v[i] -= lu_[k * m + i] * v[k];
  for (int k = m - 1; k >= 0; --k) std::swap(v[k], v[swaps_[k]]);
}

}  // namespace qx
