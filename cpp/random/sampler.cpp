#include "random/sampler.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <stdexcept>
#include <utility>

#include "common/large_table.hpp"

namespace qx::random {
namespace {

constexpr std::size_t kCached = 1 << 14;  // a larger table lies outside the cache
constexpr std::size_t kAhead = 32;        // draws, which take about as long as a read from memory

}  // namespace

std::uint64_t words_in(double probability) {
  if (probability >= 1) return std::numeric_limits<std::uint64_t>::max();
  return probability > 0 ? static_cast<std::uint64_t>(probability * 0x1p64) : 0;
}

Sampler::Sampler(std::vector<Piece> pieces, bool exponential)
    : pieces_(std::move(pieces)), pieces_size_(pieces_.size()) {
  double total = 0;
  for (const Piece& piece : pieces_) {
    if (!(piece.probability >= 0) || !std::isfinite(piece.start + piece.slope + piece.curve)) {
      throw std::invalid_argument("a piece of a law must be finite, with a probability");
    }
    total += piece.probability;
    if (piece.slope != 0) noise_ = exponential ? Noise::exponential : Noise::uniform;
  }
  if (!(std::abs(total - 1) < 1e-6)) throw std::invalid_argument("the pieces must sum to 1");

  const std::size_t size = pieces_.size();
  if (noise_ == Noise::none && size > kCached && unmerge()) return;
  columns_ = large_table<Column>(size);
  if (noise_ != Noise::none) shapes_.resize(2 * size);
  const auto place = [&](std::size_t column, std::size_t side, const Piece& piece) {
    columns_[column].start[side] = piece.start;
    if (noise_ != Noise::none) shapes_[2 * column + side] = {piece.slope, piece.curve};
  };

  // Vose's construction. A light piece keeps its own share untouched, so rounding falls only on
  // the heavy ones.
  std::vector<double> share(size);
  std::vector<std::size_t> light, heavy;
  for (std::size_t i = 0; i < size; ++i) {
    share[i] = pieces_[i].probability * static_cast<double>(size);
    (share[i] < 1 ? light : heavy).push_back(i);
    place(i, 0, pieces_[i]);
    place(i, 1, pieces_[i]);
  }
  while (!light.empty() && !heavy.empty()) {
    const std::size_t column = light.back(), donor = heavy.back();
    light.pop_back();
    columns_[column].cut = words_in(share[column]);
    place(column, 1, pieces_[donor]);
    share[donor] = (share[donor] - 1) + share[column];
    if (share[donor] < 1 && heavy.size() > 1) {
      heavy.pop_back();
      light.push_back(donor);
    }
  }
}

// Restores the sample that the atoms were merged from, if there is one of about their number.
// It takes a third of the memory, and so misses the cache less.
bool Sampler::unmerge() {
  double least = 1;
  for (const Piece& piece : pieces_) least = std::min(least, piece.probability);
  if (least * 3 * pieces_.size() < 1) return false;
  std::size_t size = 0;
  for (const Piece& piece : pieces_) {
    const double count = piece.probability / least;
    if (std::abs(count - std::round(count)) > 1e-12 * count) return false;
    size += std::lround(count);
  }
  sample_ = large_table<double>(size);
  auto next = sample_.begin();
  for (const Piece& piece : pieces_) {
    next = std::fill_n(next, std::lround(piece.probability / least), piece.start);
  }
  return true;
}

void Sampler::fill(const std::uint64_t* words, std::size_t size, double* out) const {
  if (noise_ != Noise::none) {
    for (std::size_t i = 0; i < size; ++i) out[i] = value(words[i], out[i]);
  } else if (!sample_.empty()) {
    for (std::size_t i = 0; i < size; ++i) out[i] = sample_[index(words[i], sample_.size())];
  } else {
    std::size_t i = 0;
    for (; pieces_size_ > kCached && i + kAhead < size; ++i) {
      __builtin_prefetch(&columns_[index(words[i + kAhead], pieces_size_)].start);
      out[i] = atom(words[i]);
    }
    for (; i < size; ++i) out[i] = atom(words[i]);
  }
}

}  // namespace qx::random
