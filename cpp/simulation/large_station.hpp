// One lane of a queue with more servers, or more places to wait, than a ladder should hold.
#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "simd/kernels.hpp"
#include "simulation/tournament.hpp"

namespace qx::simulation {

// Throws if so many customers at once would take gigabytes to keep in all the lanes.
void require_room_in_memory(std::size_t customers);

class LargeStation {
 public:
  LargeStation(const std::vector<double>& free, std::optional<std::size_t> room, double zero);

  // Does the work of Kernels::many_servers, given a station for each lane.
  static void serve(LargeStation* lanes, const simd::Block& block, simd::Sums& sums);

 private:
  void serve_patient(const simd::Block& block, std::size_t at, simd::Sums& sums);
  void serve_leaving(const simd::Block& block, std::size_t at, simd::Sums& sums);
  void occupy(double until);
  bool takes_place(double until);
  void set_clock_back(std::size_t steps);

  Tournament free_;
  std::size_t servers_;
  std::optional<std::size_t> room_;
  // When those who have waited leave the room. It is a heap while it is as long as the room.
  std::vector<double> leaving_;
  std::size_t next_sweep_ = 0, clock_steps_ = 0;
  double zero_, now_ = 0, latest_;
};

}  // namespace qx::simulation
