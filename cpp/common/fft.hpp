// The fast Fourier transform for sizes that are powers of two, in Stockham's self-sorting form.
#pragma once

#include <cstddef>
#include <vector>

namespace qx {

// Real and imaginary parts lie apart, so that the compiler can vectorise.
struct Signal {
  std::vector<double> re, im;
};

class Fft {
 public:
  explicit Fft(std::size_t size);

  // x[j] ← Σ x[k]·exp(2πi·jk / size)
  void forward(Signal& x);
  // The same with the opposite sign, and without a division by the size.
  void backward(Signal& x);

  // exp(2πi·j / size)
  const Signal& roots() const { return roots_; }

 private:
  std::size_t size_;
  Signal roots_, spare_;
};

}  // namespace qx
