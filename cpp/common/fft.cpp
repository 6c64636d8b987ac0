#include "common/fft.hpp"

#include <cmath>
#include <utility>

namespace qx {
namespace {

struct Twiddles {
  double r1, i1, r2, i2, r3, i3;
};

// `count` butterflies of radix 4. The inputs of one lie `in` apart, and its outputs `count` apart.
inline void butterflies(const double* __restrict xr, const double* __restrict xi, std::size_t in,
                        double* __restrict r0, double* __restrict i0, double* __restrict r1,
                        double* __restrict i1, double* __restrict r2, double* __restrict i2,
                        double* __restrict r3, double* __restrict i3, std::size_t count,
                        const Twiddles w) {
  for (std::size_t q = 0; q < count; ++q) {
    const double ar = xr[q] + xr[q + 2 * in], ai = xi[q] + xi[q + 2 * in];
    const double br = xr[q] - xr[q + 2 * in], bi = xi[q] - xi[q + 2 * in];
    const double cr = xr[q + in] + xr[q + 3 * in], ci = xi[q + in] + xi[q + 3 * in];
    const double dr = xi[q + 3 * in] - xi[q + in], di = xr[q + in] - xr[q + 3 * in];
    r0[q] = ar + cr;
    i0[q] = ai + ci;
    r1[q] = (br + dr) * w.r1 - (bi + di) * w.i1;
    i1[q] = (br + dr) * w.i1 + (bi + di) * w.r1;
    r2[q] = (ar - cr) * w.r2 - (ai - ci) * w.i2;
    i2[q] = (ar - cr) * w.i2 + (ai - ci) * w.r2;
    r3[q] = (br - dr) * w.r3 - (bi - di) * w.i3;
    i3[q] = (br - dr) * w.i3 + (bi - di) * w.r3;
  }
}

// A `Stride` other than 0 tells the compiler the length of the short inner loops of the first
// passes.
template <std::size_t Stride>
void pass(const Signal& x, Signal& y, const Signal& roots, std::size_t size, std::size_t stride) {
  const std::size_t s = Stride ? Stride : stride;
  const double *c = roots.re.data(), *d = roots.im.data();
  for (std::size_t j = 0; j < size / 4; j += s) {
    double *r = &y.re[4 * j], *i = &y.im[4 * j];
    butterflies(&x.re[j], &x.im[j], size / 4, r, i, r + s, i + s, r + 2 * s, i + 2 * s, r + 3 * s,
                i + 3 * s, s, {c[j], d[j], c[2 * j], d[2 * j], c[3 * j], d[3 * j]});
  }
}

void last_pass_of_two(std::vector<double>& x) {
  const std::size_t half = x.size() / 2;
  for (std::size_t q = 0; q < half; ++q) {
    const double a = x[q], b = x[q + half];
    x[q] = a + b;
    x[q + half] = a - b;
  }
}

}  // namespace

Fft::Fft(std::size_t size) : size_(size) {
  for (auto* v : {&roots_.re, &roots_.im, &spare_.re, &spare_.im}) v->resize(size);
  const double angle = 8 * std::atan(1.0) / size;
  for (std::size_t j = 0; j < size; ++j) {
    roots_.re[j] = std::cos(angle * j);
    roots_.im[j] = std::sin(angle * j);
  }
}

void Fft::forward(Signal& x) {
  std::size_t stride = 1;
  for (; 4 * stride <= size_; stride *= 4) {
    (stride == 1 ? pass<1> : stride == 4 ? pass<4> : pass<0>)(x, spare_, roots_, size_, stride);
    std::swap(x, spare_);
  }
  if (stride < size_) {
    last_pass_of_two(x.re);
    last_pass_of_two(x.im);
  }
}

void Fft::backward(Signal& x) {
  std::swap(x.re, x.im);
  forward(x);
  std::swap(x.re, x.im);
}

}  // namespace qx
