#include "simulation/steady.hpp"

#include <algorithm>
#include <cstddef>
#include <cstring>
#include <memory>
#include <utility>

#include "common/parallel.hpp"

namespace qx::simulation {
namespace {

using simd::kLanes;

constexpr std::uint64_t kStepsBetweenPolls = 64 * kBlockSteps;  // a few milliseconds at most

bool are_zero(const double* waits, std::size_t size) {
  std::uint64_t any = 0;
  for (std::size_t i = 0; i < size; ++i) {
    std::uint64_t bits;
    std::memcpy(&bits, waits + i, sizeof bits);
    any |= bits;
  }
  return any == 0;
}

// Passes every stride-th step of a job to a histogram.
class Recorder {
 public:
  Recorder(Histogram& histogram, const Job& job, double zero)
      : histogram_(histogram),
        first_group_(job.number * kLanes % kGroups),
        stride_(job.stride),
        zero_(zero) {}

  void record(const double* waits, std::size_t steps, std::size_t lanes) {
    if (stride_ == 1 && are_zero(waits, steps * kLanes)) return;  // as in light traffic
    // Listing the positive waits first spares a branch that cannot be predicted.
    std::uint16_t positive[kBlockSteps * kLanes];
    std::size_t count = 0;
    for (; next_ < steps; next_ += stride_) {
      for (std::size_t at = next_ * kLanes; at < next_ * kLanes + lanes; ++at) {
        positive[count] = static_cast<std::uint16_t>(at);
        count += waits[at] > zero_;
      }
    }
    next_ -= steps;
    for (std::size_t i = 0; i < count; ++i) {
      histogram_.add(waits[positive[i]], first_group_ + positive[i] % kLanes, stride_);
    }
  }

  void end_lane(std::size_t lane, std::uint64_t steps) {
    histogram_.recorded[first_group_ + lane] += (steps + stride_ - 1) / stride_ * stride_;
  }

 private:
  Histogram& histogram_;
  std::size_t first_group_, stride_, next_ = 0;
  double zero_;
};

void run_job(const Job& job, Lanes& lanes, Recorder recorder, double* rows, std::size_t columns,
             std::atomic<std::uint64_t>& done, const Poll& poll) {
  const auto advance = [&](std::uint64_t steps, bool counted) {
    while (steps > 0) {
      const std::uint64_t stretch = std::min(steps, kStepsBetweenPolls);
      for (std::uint64_t at = 0; at < stretch; at += kBlockSteps) {
        const std::size_t size = std::min<std::uint64_t>(kBlockSteps, stretch - at);
        const double* waits = lanes.advance(size).waits;
        if (counted) recorder.record(waits, size, kLanes);
      }
      if (counted) done += stretch * kLanes;
      steps -= stretch;
      poll();
    }
  };
  const auto report = [&](std::size_t begin, std::size_t end, std::uint64_t length) {
    double sums[sizeof(simd::Sums) / sizeof(double)];
    std::memcpy(sums, &lanes.sums, sizeof sums);
    for (std::size_t lane = begin; lane < end; ++lane) {
      recorder.end_lane(lane, length);
      double* const row = rows + lane * columns;
      row[0] = static_cast<double>(length);
      for (std::size_t i = 1; i < columns; ++i) row[i] = sums[(i - 1) * kLanes + lane];
    }
  };

  advance(job.warm_up, false);
  lanes.sums = {};
  advance(job.customers / kLanes, true);
  const std::size_t left = job.customers % kLanes;  // the lanes with one customer more
  report(left, kLanes, job.customers / kLanes);
  recorder.record(lanes.advance(1).waits, 1, left);
  report(0, left, job.customers / kLanes + 1);
  done += left;
}

}  // namespace

std::size_t columns_of(const Queue& queue) {
  const std::size_t bytes =
      queue.martingales ? sizeof(simd::Sums) : offsetof(simd::Sums, martingales);
  return 1 + bytes / sizeof(simd::Sums::wait);
}

Steady simulate_steady(const Queue& queue, const Start& start, double unit,
                       const random::Seed& seed, const std::vector<Job>& jobs, std::size_t workers,
                       std::atomic<std::uint64_t>& done, const Poll& poll) {
  const std::size_t columns = columns_of(queue);
  std::vector<double> rows(jobs.size() * kLanes * columns);
  std::vector<Histogram> histograms;
  do {
    histograms.emplace_back(unit);
  } while (histograms.size() < std::min(workers, jobs.size()));

  parallel_for(jobs.size(), workers, poll, [&](std::size_t i, std::size_t worker, const Poll& own) {
    // On the heap, since musl gives a thread a small stack.
    const auto lanes = std::make_unique<Lanes>(queue, seed, jobs[i].number);
    lanes->restart(start);
    run_job(jobs[i], *lanes, {histograms[worker], jobs[i], queue.zero}, &rows[i * kLanes * columns],
            columns, done, own);
  });
  return {std::move(rows), std::move(histograms)};
}

}  // namespace qx::simulation
