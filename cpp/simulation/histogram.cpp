#include "simulation/histogram.hpp"

namespace qx::simulation {

std::vector<double> Histogram::cells() const {
  std::vector<double> rows;
  for (std::size_t i = 0; i < kOctaves; ++i) {
    for (std::size_t j = 0; octaves_[i] && j < kCells; ++j) {
      const Cell& cell = octaves_[i]->cells[j];
      if (cell.count == 0) continue;
      rows.insert(rows.end(), {static_cast<double>(i * kCells + j), static_cast<double>(cell.count),
                               cell.least, cell.greatest});
    }
  }
  return rows;
}

std::vector<double> Histogram::bands() const {
  constexpr std::size_t kBands = kCells / kCellsInBand;
  std::vector<double> rows;
  for (std::size_t i = 0; i < kOctaves; ++i) {
    for (std::size_t j = 0; octaves_[i] && j < kBands; ++j) {
      const std::uint64_t* counts = octaves_[i]->bands[j];
      if (*std::max_element(counts, counts + kGroups) == 0) continue;
      rows.push_back(static_cast<double>(i * kBands + j));
      rows.insert(rows.end(), counts, counts + kGroups);
    }
  }
  return rows;
}

}  // namespace qx::simulation
