// The convolution of a kernel with a stored history, several time steps at a time.
#pragma once

#include "core/numerics/elementary.hpp"

namespace episweep::inline EPISWEEP_TARGET {

// sums[b] += the sum over i below `count` of weights[b - i] * history[i], for each b below Block.
//
// `weights` points at the lag of history[0] in the first step. One pass serves Block steps, and each weight is
// loaded once for three products, so the loop is bound by multiply-adds and not by loads. Terms are added oldest
// first: leading zero weights leave the bits unchanged, which lets each lane have its own kernel length.
// A team splits the history among its members; the caller adds up their sums.
template <int Block, class Real, class Weight, class History>
EPISWEEP_INLINE void add_history(Real (&sums)[Block], const Weight* weights, const History& history, int count,
                                 int rank = 0, int members = 1) {
  int i = rank;
  if (members == 1) {
    for (const Weight* window = weights; i + 3 <= count; i += 3, window -= 3) {
      EPISWEEP_RELOAD(window);
      const Real values[3] = {history[i], history[i + 1], history[i + 2]};
      EPISWEEP_UNROLL for (int lag = Block - 1; lag >= -2; --lag) {
        const Real weight = window[lag];
        EPISWEEP_UNROLL for (int j = 0; j < 3; ++j) {
          if (lag + j >= 0 && lag + j < Block) sums[lag + j] = multiply_add(weight, values[j], sums[lag + j]);
        }
      }
    }
  }
  for (; i < count; i += members) {
    EPISWEEP_UNROLL for (int b = 0; b < Block; ++b) sums[b] =
        multiply_add(Real(weights[b - i]), history[i], sums[b]);
  }
}

// One register's worth of a number.
template <class Real>
struct PartOf {
  using Type = typename Real::Part;
};
template <>
struct PartOf<double> {
  using Type = double;
};

// An array that keeps each register's lanes together. A history sum then runs over one part at a time, with all the
// registers for its block and half the cache footprint.
template <class Real>
class PartedArray {
 public:
  using Part = typename PartOf<Real>::Type;
  static constexpr int parts = width_of<Real> / width_of<Part>;

  EPISWEEP_HD PartedArray(Real* memory, int size) : memory_(reinterpret_cast<Part*>(memory)), size_(size) {}

  EPISWEEP_INLINE Part* part(int k) const { return memory_ + k * size_; }

  EPISWEEP_INLINE Real operator[](int i) const {
    if constexpr (std::same_as<Real, double>) {
      return memory_[i];
    } else {
      return Real::join(memory_ + i, size_);
    }
  }

  EPISWEEP_INLINE void set(int i, const Real& value) const {
    if constexpr (std::same_as<Real, double>) {
      memory_[i] = value;
    } else {
      value.split(memory_ + i, size_);
    }
  }

 private:
  Part* memory_;
  int size_;
};

}  // namespace episweep::inline EPISWEEP_TARGET
