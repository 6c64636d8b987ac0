#include "adversary/player.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <utility>

namespace qx::adversary {
namespace {

using certificate::Facts;

// Between two atoms the facts trace a curve, and the tangents at its ends meet twice as far from
// the chord as its middle lies. A column a little further out makes the program a relaxation of
// the real one: it stays feasible, and its multipliers hold between the atoms.
constexpr double kBulge = 2.1;
// No atom costs more than this times its distance: a far one's square would drown all the rest.
constexpr double kFloor = 1e6;

void evaluate(const Facts& facts, std::size_t band, double v, double* out) {
  for (std::size_t b = 0; b < facts.bands(); ++b) *out++ = b == band;
  double power = 1;
  for (int k = 0; k < facts.moments; ++k) *out++ = power *= v;
  if (facts.centre > 0) *out++ = std::max(v - facts.centre, 0.0);
  for (double s : facts.rates) *out++ = std::exp(-s * v);
}

double bulge(double a, double middle, double b) {
  return (a + b) / 2 + kBulge * (middle - (a + b) / 2);
}

// Further apart, the bulge would give a fast-growing fact the wrong sign.
bool close(const Facts& facts, double a, double b) {
  const bool curved = facts.moments > 1 || !facts.rates.empty();
  const double growth = facts.rates.empty() ? 0 : -facts.rates[0];
  return curved && (b - a) * facts.moments < std::max(a, 1.0) && (b - a) * growth < 1;
}

}  // namespace

Player::Player(certificate::Stage stage, const std::vector<double>& expectations,
               const std::vector<double>& times, double penalty, const Poll& poll)
    : stage_(std::move(stage)), penalty_(penalty) {
  stage_.validate();
  if (expectations.size() != stage_.facts.size())
    throw std::invalid_argument("each fact needs one expectation");
  for (double w : stage_.states) {
    poll();
    programs_.push_back(program(w, expectations, times));
  }
}

Player::Program Player::program(double w, const std::vector<double>& expectations,
                                const std::vector<double>& times) const {
  const Facts& facts = stage_.facts;
  const auto& knots = stage_.knots;
  const std::size_t rows = facts.size();
  std::vector<double> all(times);
  for (double y : knots)
    if (y > w) all.push_back(y - w);
  std::inplace_merge(all.begin(), all.begin() + times.size(), all.end());

  std::vector<Atom> atoms;
  std::vector<double> columns, before(rows), middle(rows), here(rows);
  std::size_t piece = 0;
  const auto place = [&](double v, double square, const std::vector<double>& column) {
    while (piece + 1 < knots.size() && knots[piece + 1] - w <= v) ++piece;
    atoms.push_back({piece, v - (knots[piece] - w), square});
    columns.insert(columns.end(), column.begin(), column.end());
  };
  for (std::size_t band = 0; band < facts.bands(); ++band) {
    double a = facts.edges[band];
    evaluate(facts, band, a, before.data());
    place(a, stage_.square(w, a), before);
    for (auto next = all.begin(); a < facts.edges[band + 1];) {
      while (next != all.end() && *next <= a) ++next;
      const double b = std::min(next == all.end() ? HUGE_VAL : *next, facts.edges[band + 1]);
      evaluate(facts, band, b, here.data());
      if (const double v = (a + b) / 2; close(facts, a, b)) {
        evaluate(facts, band, v, middle.data());
        for (std::size_t r = 0; r < rows; ++r) middle[r] = bulge(before[r], middle[r], here[r]);
        place(v, bulge(stage_.square(w, a), stage_.square(w, v), stage_.square(w, b)), middle);
      }
      place(b, stage_.square(w, b), here);
      std::swap(before, here);
      a = b;
    }
  }

  // After the atoms come two penalised columns for each fact, one to miss it in each direction.
  const std::size_t n = atoms.size(), width = n + 2 * (rows - facts.bands());
  std::vector<double> matrix(rows * width);
  for (std::size_t r = 0; r < rows; ++r) {
    for (std::size_t j = 0; j < n; ++j) matrix[r * width + j] = columns[j * rows + r];
    if (r < facts.bands()) continue;
    double* misses = &matrix[r * width + n + 2 * (r - facts.bands())];
    misses[0] = expectations[r], misses[1] = -expectations[r];
  }
  return {std::move(atoms), Simplex(std::move(matrix), expectations)};
}

Response Player::respond(const certificate::Payoff& payoff, const Poll& poll) {
  const auto &knots = stage_.knots, &values = payoff.values;
  const std::size_t last = knots.size() - 1;
  if (values.size() != knots.size()) throw std::invalid_argument("each knot needs one value");
  std::vector<double> slopes(knots.size(), payoff.slope), cost;
  for (std::size_t k = 0; k < last; ++k)
    slopes[k] = (values[k + 1] - values[k]) / (knots[k + 1] - knots[k]);

  Response response;
  response.moves.resize(programs_.size() * (last + 2));
  double* moves = response.moves.data();
  for (auto& [atoms, simplex] : programs_) {
    poll();
    // The payoff's level would only drown its differences.
    const double level = values[atoms[0].piece];
    cost.assign(simplex.columns(), -penalty_);
    for (std::size_t j = 0; j < atoms.size(); ++j) {
      const Atom& atom = atoms[j];
      const double square = std::max(payoff.curve * atom.square,
                                     -kFloor * (1 + knots[last] - knots[0] + atom.offset));
      cost[j] = values[atom.piece] - level + slopes[atom.piece] * atom.offset + square;
    }
    simplex.maximize(cost.data());
    response.values.push_back(simplex.value() + level);
    for (int r = 0; r < simplex.rows(); ++r) {
      const bool band = static_cast<std::size_t>(r) < stage_.facts.bands();
      response.multipliers.push_back(simplex.duals()[r] + (band ? level : 0.0));
      const std::size_t j = simplex.basis()[r];
      if (j >= atoms.size()) continue;
      const std::size_t k = atoms[j].piece;
      const double mass = simplex.masses()[r];
      const double onward = mass * atoms[j].offset / (k < last ? knots[k + 1] - knots[k] : 1.0);
      moves[k] += k < last ? mass - onward : mass;
      moves[k + 1] += onward;
    }
    moves += last + 2;
  }
  return response;
}

}  // namespace qx::adversary
