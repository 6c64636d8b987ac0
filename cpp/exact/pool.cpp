#include "exact/pool.hpp"

#include <algorithm>
#include <numeric>
#include <stdexcept>
#include <utility>

namespace qx::exact {
namespace {

using std::size_t;

void add(double* to, double factor, const double* from, size_t n) {
  if (factor == 0) return;
  for (size_t i = 0; i < n; ++i) to[i] += factor * from[i];
}

bool well_formed(const Phases& law) {
  const size_t n = law.size();
  return n > 0 && law.exits.size() == n && law.moves.size() == n * n;
}

size_t binomial(size_t a, size_t b) {  // of a + b over b
  size_t result = 1;
  for (size_t i = 1; i <= std::min(a, b); ++i) result = result * (std::max(a, b) + i) / i;
  return result;
}

}  // namespace

Pool::Pool(Phases gap, std::vector<double> running, Phases job, size_t servers)
    : gap_(std::move(gap)),
      job_(std::move(job)),
      running_(std::move(running)),
      idle_(servers),
      counts_(job_.size()),
      returning_(gap_.size()),
      earned_(2 * gap_.size()) {
  if (!well_formed(gap_) || !well_formed(job_) || running_.size() != gap_.size())
    throw std::invalid_argument("the sizes of the phases do not match");
}

template <class Rate, class Visit>
void Pool::each_change(const Rate& rate, const Visit& visit) const {
  const size_t m = job_.size();
  for (size_t row = 0; row < joined_.size(); row += m) {
    for (size_t i = 0; i < m; ++i) {
      const size_t from = joined_[row + i];
      const auto servers = static_cast<double>(counts_[from * m + i]);
      for (size_t j = 0; j < m; ++j) {
        if (rate(i, j) > 0) visit(from, joined_[row + j], servers * rate(i, j));
      }
    }
  }
}

std::vector<double> Pool::moves() const {
  const size_t size = configurations();
  std::vector<double> result(size * size);
  each_change([&](size_t i, size_t j) { return job_.moves[i * job_.size() + j]; },
              [&](size_t from, size_t to, double rate) { result[from * size + to] += rate; });
  return result;
}

std::vector<double> Pool::refills() const {
  const size_t size = configurations();
  std::vector<double> result(size * size);
  each_change([&](size_t i, size_t j) { return job_.exits[i] * job_.initial[j]; },
              [&](size_t from, size_t to, double rate) { result[from * size + to] += rate; });
  return result;
}

std::vector<double> Pool::rates(bool returns) const {
  const size_t size = configurations(), n = states(), phases = gap_.size();
  const std::vector<double> serving = moves();
  std::vector<double> result(n * n);
  for (size_t state = 0; state < n; ++state) {
    const size_t a = state / size, c = state % size;
    double* const row = &result[state * n];
    add(row + a * size, running_[a], &serving[c * size], size);
    for (size_t b = 0; b < phases; ++b) {
      row[b * size + c] += gap_.moves[a * phases + b];
      if (returns) add(row + b * size, gap_.initial[b], &returning_[state * size], size);
    }
  }
  return result;
}

std::vector<double> Pool::arrival_rates() const {
  std::vector<double> result;
  for (const double rate : gap_.exits) result.insert(result.end(), configurations(), rate);
  return result;
}

// With s_i servers in the phases up to i, a configuration's index is the sum of the binomials
// (s_i + i over i + 1), the last phase left out. One more server in phase j adds 1 to s_i for i >=
// j.
void Pool::add_server() {
  const size_t m = job_.size(), size = configurations();
  joined_.assign(size * m, 0);
  for (size_t c = 0; c < size; ++c) {
    const size_t* const counts = &counts_[c * m];
    size_t up_to = std::accumulate(counts, counts + m, size_t{0}), index = c;
    for (size_t j = m; j-- > 0;) {
      if (j + 1 < m) index += binomial(up_to, j);
      joined_[c * m + j] = index;
      up_to -= counts[j];
    }
  }
  std::vector<size_t> grown((joined_[(size - 1) * m] + 1) * m);
  for (size_t at = 0; at < joined_.size(); ++at) {
    std::copy_n(&counts_[at / m * m], m, &grown[joined_[at] * m]);
    ++grown[joined_[at] * m + at % m];
  }
  counts_ = std::move(grown);
}

void Pool::advance(const double* times) {
  if (idle_ == 0) throw std::invalid_argument("every server is busy");
  const size_t below = configurations(), n = states(), m = job_.size();
  std::vector<double> rewards = earned_;
  for (size_t state = 0; state < n; ++state) {
    rewards[2 * state] += weight_ * gap_.exits[state / below];
    rewards[2 * state + 1] += weight_ * static_cast<double>(idle_) * running_[state / below];
  }
  --idle_;
  add_server();
  const size_t size = configurations();
  returning_.assign(states() * size, 0);
  earned_.assign(2 * states(), 0);

  std::vector<double> found, landing;
  for (size_t state = 0; state < n; ++state) {
    // From this state of the level below: where the chain comes back, and what it earns until then.
    const double* const row = times + state * n;
    found.assign(below, 0);
    landing.assign(size, 0);
    double gain[2] = {0, 0};
    for (size_t b = 0; b < gap_.size(); ++b)
      add(found.data(), gap_.exits[b], row + b * below, below);
    for (size_t c = 0; c < below; ++c) {
      for (size_t j = 0; j < m; ++j) landing[joined_[c * m + j]] += found[c] * job_.initial[j];
    }
    for (size_t other = 0; other < n; ++other) add(gain, row[other], &rewards[2 * other], 2);

    const size_t a = state / below, c = state % below;
    for (size_t j = 0; j < m; ++j) {
      const size_t from = joined_[c * m + j];
      const double rate = running_[a] * static_cast<double>(counts_[from * m + j]) * job_.exits[j];
      add(&returning_[(a * size + from) * size], rate, landing.data(), size);
      add(&earned_[2 * (a * size + from)], rate, gain, 2);
    }
  }
  const double scale = std::max(*std::max_element(earned_.begin(), earned_.end()), 1.0);
  for (double& value : earned_) value /= scale;
  weight_ /= scale;
}

}  // namespace qx::exact
