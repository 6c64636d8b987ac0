// A histogram of positive waits, in memory that does not grow with their number.
//
// A cell spans under 0.1% and remembers its least and greatest wait, so an atom stays a point.
// Runs of cells form bands, which are counted for each group of replications to give errors.
// Infinite waits have the last cell. Counts are integers, so histograms merge to the same bits in
// any order.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <cstring>
#include <limits>
#include <memory>
#include <vector>

namespace qx::simulation {

constexpr std::size_t kGroups = 32;       // their scatter gives an error to an eighth
constexpr std::size_t kCellsInBand = 64;  // 4%: counting each cell by group would miss the cache

class Histogram {
 public:
  // Waits of `unit` lie well inside the range of the cells, which spans 2^160.
  explicit Histogram(double unit) : scale_(kOffLattice / unit) {}

  void add(double wait, std::size_t group, std::uint64_t weight) {
    const double scaled = wait * scale_;
    std::uint64_t bits;
    std::memcpy(&bits, &scaled, sizeof bits);
    const std::uint64_t key = std::clamp(bits >> 42, kFirstKey, kLastKey) - kFirstKey;
    Octave& octave = open(key / kCells);
    Cell& cell = octave.cells[key % kCells];
    cell = {cell.count + weight, std::min(cell.least, wait), std::max(cell.greatest, wait)};
    octave.bands[key % kCells / kCellsInBand][group] += weight;
  }

  // A row (key, count, least, greatest) for each cell that is not empty, in increasing order.
  std::vector<double> cells() const;

  // A row (key, then kGroups counts) for each band likewise. Cell k lies in band k / kCellsInBand.
  std::vector<double> bands() const;

  std::array<double, kGroups> recorded{};  // the weight of each group, waits of 0 included

 private:
  static constexpr std::uint64_t kCells = 1024, kOctaves = 160;
  static constexpr std::uint64_t kFirstKey = (1023 - 40) * kCells;
  static constexpr std::uint64_t kLastKey = kFirstKey + kOctaves * kCells - 1;
  static constexpr double kOffLattice = 1.2345678;  // keeps round numbers off the edges

  struct Cell {
    std::uint64_t count = 0;
    double least = std::numeric_limits<double>::infinity(), greatest = 0;
  };
  struct Octave {
    Cell cells[kCells];
    std::uint64_t bands[kCells / kCellsInBand][kGroups] = {};
  };

  Octave& open(std::size_t octave) {
    if (!octaves_[octave]) octaves_[octave] = std::make_unique<Octave>();
    return *octaves_[octave];
  }

  double scale_;
  std::array<std::unique_ptr<Octave>, kOctaves> octaves_;
};

}  // namespace qx::simulation
