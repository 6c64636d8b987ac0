// Vectors of the width of the instruction set, in the portable notation of GCC and Clang.
// Only kernels.cpp includes this, and all of it has internal linkage.
#pragma once

#include <cstddef>
#include <cstdint>

#include "simd/kernels.hpp"

namespace qx::simd {
namespace {

#if defined(__AVX512F__)
constexpr std::size_t kWidth = 8, kRegisters = 32;
#elif defined(__AVX2__)
constexpr std::size_t kWidth = 4, kRegisters = 16;
#else
constexpr std::size_t kWidth = 2, kRegisters = 16;
#endif
constexpr std::size_t kVectors = kLanes / kWidth;
constexpr double kNever = __builtin_inf();

typedef double Real __attribute__((vector_size(8 * kWidth)));
typedef std::uint64_t Word __attribute__((vector_size(8 * kWidth)));
typedef std::int64_t Mask __attribute__((vector_size(8 * kWidth)));
typedef std::int32_t Halves __attribute__((vector_size(8 * kWidth)));

template <class Vector, class Item>
inline Vector load_as(const Item* from) {
  Vector x;
  __builtin_memcpy(&x, from, sizeof x);
  return x;
}
inline Real load(const double* from) { return load_as<Real>(from); }
inline Word load(const std::uint64_t* from) { return load_as<Word>(from); }

template <class Item, class Vector>
inline void store(Item* to, Vector x) {
  __builtin_memcpy(to, &x, sizeof x);
}

inline Real all(double x) { return x - Real{}; }
inline void add_to(double* sum, Real x) { store(sum, load(sum) + x); }

// Without the builtins GCC often compares and blends, which takes three times as long.
#if defined(__AVX512F__) && !defined(__clang__)
constexpr int kUsualRounding = 4;
inline Real min(Real a, Real b) {
  return __builtin_ia32_minpd512_mask(a, b, a, -1, kUsualRounding);
}
inline Real max(Real a, Real b) {
  return __builtin_ia32_maxpd512_mask(a, b, a, -1, kUsualRounding);
}
#elif defined(__AVX2__) && !defined(__AVX512F__)
inline Real min(Real a, Real b) { return __builtin_ia32_minpd256(a, b); }
inline Real max(Real a, Real b) { return __builtin_ia32_maxpd256(a, b); }
#elif defined(__SSE2__) && !defined(__AVX512F__)
inline Real min(Real a, Real b) { return __builtin_ia32_minpd(a, b); }
inline Real max(Real a, Real b) { return __builtin_ia32_maxpd(a, b); }
#else
inline Real min(Real a, Real b) { return a < b ? a : b; }
inline Real max(Real a, Real b) { return a > b ? a : b; }
#endif

struct Pair {
  Real high, low;
};

// Each of the pair is from `a` where that half of `bits` is below that half of `ends`, both taken
// as signed, and from `b` elsewhere.
inline Pair where_halves_below(Word bits, Word ends, Pair a, Pair b) {
#if defined(__AVX512F__)
  return {Mask(bits) < Mask(ends >> 32 << 32) ? a.high : b.high,
          Mask(bits << 32) < Mask(ends << 32) ? a.low : b.low};
#else
  const Word high = Word(Halves(bits) < Halves(ends)), low = high << 32;
#if defined(__AVX2__)
  return {__builtin_ia32_blendvpd256(b.high, a.high, Real(high)),
          __builtin_ia32_blendvpd256(b.low, a.low, Real(low))};
#else
  // SSE2 cannot compare 64 bits, and would branch on each item.
  const auto select = [](Word mask, Real yes, Real no) {
    const Word whole = mask >> 32 | mask >> 32 << 32;
    return Real(Word(no) ^ (whole & (Word(yes) ^ Word(no))));
  };
  return {select(high, a.high, b.high), select(low, a.low, b.low)};
#endif
#endif
}

// The items of x from the second on, and `last`; and every n-th item from memory.
#if defined(__AVX512F__)
inline Real shifted(Real x, double last) {
  return Real{x[1], x[2], x[3], x[4], x[5], x[6], x[7], last};
}
inline Real gather(const double* x, std::size_t n) {
  return Real{x[0], x[n], x[2 * n], x[3 * n], x[4 * n], x[5 * n], x[6 * n], x[7 * n]};
}
#elif defined(__AVX2__)
inline Real shifted(Real x, double last) { return Real{x[1], x[2], x[3], last}; }
inline Real gather(const double* x, std::size_t n) { return Real{x[0], x[n], x[2 * n], x[3 * n]}; }
#else
inline Real shifted(Real x, double last) { return Real{x[1], last}; }
inline Real gather(const double* x, std::size_t n) { return Real{x[0], x[n]}; }
#endif

constexpr std::uint64_t kBitsOfOne = 0x3ff0000000000000;

// -log(x) for normal x > 0, to 2e-12. The C library's would differ between instruction sets.
// It comes in two stages, so that a caller can begin some while it ends others.
struct ReducedLog {
  Real e, s;  // x = 2^e m, with m within a factor of sqrt(2) of 1, and s = (m - 1) / (m + 1)
};

// The power of 2 in a positive, normal number.
inline Real exponent(Word x) {
#if defined(__AVX512F__) && !defined(__clang__)
  return __builtin_ia32_getexppd512_mask(Real(x), Real{}, -1, kUsualRounding);
#else
  constexpr std::uint64_t kBitsOfTwoTo52 = 0x4330000000000000;
  return Real((x >> 52) | kBitsOfTwoTo52) - (0x1p52 + 1023);
#endif
}

inline ReducedLog reduce_log(Real x) {
  constexpr std::uint64_t kBitsOfRootHalf = 0x3fe6a09e667f3bcd;
  const Word moved = Word(x) + (kBitsOfOne - kBitsOfRootHalf);
  const Real m = Real((moved & 0x000fffffffffffff) + kBitsOfRootHalf);
  return {exponent(moved), (m - 1) / (m + 1)};
}

// log m = 2 atanh(s), and the polynomial is Chebyshev's interpolant of that over s.
inline Real minus_log(const ReducedLog& x) {
  const Real s2 = x.s * x.s, s4 = s2 * s2;
  const Real low = 2.0000000000083595 + s2 * 0.6666666524748752;
  const Real high = (0.4000038467237519 + s2 * 0.2853505103781631) + s4 * 0.23616359099145984;
  return x.e * -0.6931471805599453 - x.s * (low + s4 * high);
}

}  // namespace
}  // namespace qx::simd
