// Fills blocks with draws from one law, every lane from its own stream.
#pragma once

#include "random/sampler.hpp"
#include "simd/kernels.hpp"

namespace qx::simulation {

constexpr std::size_t kBlockSteps = 128;  // three blocks fit in the first-level cache

class Source {
 public:
  // The sampler must outlive this. `coarse` lets the probabilities of a few atoms round to 2^-32.
  Source(const simd::Kernels& kernels, const random::Sampler& sampler, bool coarse);

  // `out` has room for kBlockSteps steps, which is the most.
  void fill(simd::Streams& streams, std::size_t steps, double* out) const;

  // The law, if it is a few atoms that 32 bits can draw, or null.
  const simd::FewPieces* coarse_atoms() const {
    return few_.coarse && !few_.exponential ? &few_ : nullptr;
  }

 private:
  const simd::Kernels& kernels_;
  const random::Sampler& sampler_;
  simd::FewPieces few_{};  // with a count of 0 if the law needs the sampler's table
};

}  // namespace qx::simulation
