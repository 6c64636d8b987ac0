// Random words, and draws from a few atoms or exponential phases. A part of kernels.cpp.
#pragma once

#include "simd/kernels.hpp"
#include "simd/vector.hpp"

namespace qx::simd {
namespace {

// The generators of kWidth lanes, held in registers while this lives.
class Generators {
 public:
  Generators(Streams& streams, std::size_t lane) : streams_(streams), lane_(lane) {
    for (int i = 0; i < 4; ++i) s_[i] = load(streams.state[i] + lane);
  }
  ~Generators() {
    for (int i = 0; i < 4; ++i) store(streams_.state[i] + lane_, s_[i]);
  }

  Word bits() {
    const Word result = s_[0] + s_[3], carried = s_[1] << 17;
    s_[2] ^= s_[0];
    s_[3] ^= s_[1];
    s_[1] ^= s_[2];
    s_[0] ^= s_[3];
    s_[2] ^= carried;
    s_[3] = (s_[3] << 45) | (s_[3] >> 19);
    return result;
  }

  Real one_to_two() { return Real((bits() >> 12) | kBitsOfOne); }

 private:
  Streams& streams_;
  std::size_t lane_;
  Word s_[4];
};

void words(Streams& streams, std::size_t steps, std::uint64_t* out) {
  for (std::size_t lane = 0; lane < kLanes; lane += kWidth) {
    Generators generators(streams, lane);
    for (std::size_t i = 0; i < steps; ++i) store(out + i * kLanes + lane, generators.bits());
  }
}

template <std::size_t kCount>
Real pick(const FewPieces& law, const double* values, Real u) {
  Real value = all(values[kCount - 1]);
  for (std::size_t i = kCount - 1; i-- > 0;) value = u < all(law.end[i]) ? all(values[i]) : value;
  return value;
}

// Laws come by value so that the stores cannot alias them.
template <std::size_t kCount>
void draw_atoms(const FewPieces law, Streams& streams, std::size_t steps, double* out) {
  for (std::size_t lane = 0; lane < kLanes; lane += kWidth) {
    Generators generators(streams, lane);
    for (std::size_t i = 0; i < steps; ++i) {
      const Real u = kCount > 1 ? generators.one_to_two() : Real{};
      store(out + i * kLanes + lane, pick<kCount>(law, law.start, u));
    }
  }
}

// Draws an atom of one law from the high half of a word, and one of another from the low half.
// A law may have fewer than kCount atoms.
template <std::size_t kCount>
class AtomPairs {
 public:
  AtomPairs(const FewPieces& high, const FewPieces& low) {
    for (std::size_t k = 0; k < kCount; ++k) {
      ends_[k] = Word{} + (end_of(high, k) << 32 | end_of(low, k));
      high_[k] = all(high.start[k < high.count ? k : high.count - 1]);
      low_[k] = all(low.start[k < low.count ? k : low.count - 1]);
    }
  }

  Pair operator()(Word bits) const {
    Pair drawn{high_[kCount - 1], low_[kCount - 1]};
    for (std::size_t k = kCount - 1; k-- > 0;) {
      drawn = where_halves_below(bits, ends_[k], {high_[k], low_[k]}, drawn);
    }
    return drawn;
  }

 private:
  // As a signed number of 32 bits.
  static std::uint64_t end_of(const FewPieces& law, std::size_t k) {
    if (k + 1 >= law.count) return 0;
    return static_cast<std::uint64_t>((law.end[k] - 1) * 0x1p32 + 0.5) ^ 0x80000000;
  }

  Word ends_[kCount];
  Real high_[kCount], low_[kCount];
};

template <std::size_t kCount>
void draw_coarse_atoms(const FewPieces& law, Streams& streams, std::size_t steps, double* out) {
  const AtomPairs<kCount> atoms(law, law);
  for (std::size_t lane = 0; lane < kLanes; lane += kWidth) {
    Generators generators(streams, lane);
    for (std::size_t i = 0; i < steps; i += 2) {
      const Pair drawn = atoms(generators.bits());
      store(out + i * kLanes + lane, drawn.high);
      store(out + (i + 1) * kLanes + lane, drawn.low);
    }
  }
}

// A draw from exponential phases, halfway through its logarithm.
template <std::size_t kCount>
struct PhaseDraw {
  Real u;
  ReducedLog log;

  static PhaseDraw begin(const FewPieces& law, Real u) {
    const Real left = pick<kCount>(law, law.end, u) - u;
    return {u, reduce_log(kCount > 1 ? left * pick<kCount>(law, law.density, u) : left)};
  }

  Real end(const FewPieces& law) const {
    return pick<kCount>(law, law.start, u) + pick<kCount>(law, law.mean, u) * minus_log(log);
  }
};

template <std::size_t kCount>
void draw_phases(const FewPieces law, Streams& streams, std::size_t steps, double* out) {
  constexpr std::size_t kLag = 8;  // draws begun ahead, which hides the latency of their divisions
  PhaseDraw<kCount> begun[kLag];
  for (std::size_t lane = 0; lane < kLanes; lane += kWidth) {
    Generators generators(streams, lane);
    const auto begin = [&] { return PhaseDraw<kCount>::begin(law, generators.one_to_two()); };
    const auto end = [&](std::size_t i) {
      store(out + i * kLanes + lane, begun[i % kLag].end(law));
    };
    for (std::size_t i = 0; i < kLag && i < steps; ++i) begun[i] = begin();
    std::size_t i = 0;
    for (; i + kLag < steps; ++i) {
      end(i);
      begun[i % kLag] = begin();
    }
    for (; i < steps; ++i) end(i);
  }
}

template <std::size_t kCount = 1>
void draw(const FewPieces& law, Streams& streams, std::size_t steps, double* out) {
  if constexpr (kCount < kFewPieces) {
    if (law.count > kCount) return draw<kCount + 1>(law, streams, steps, out);
  }
  if (law.exponential) return draw_phases<kCount>(law, streams, steps, out);
  if constexpr (kCount > 1) {
    if (law.coarse) return draw_coarse_atoms<kCount>(law, streams, steps, out);
  }
  draw_atoms<kCount>(law, streams, steps, out);
}

}  // namespace
}  // namespace qx::simd
