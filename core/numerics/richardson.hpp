// Richardson's extrapolation to a step of 0, for a method whose error is a series in the square of its step.
#pragma once

#include "core/numerics/elementary.hpp"

namespace episweep::inline EPISWEEP_TARGET {

// The polynomial runs through the last `Levels` values, so that meshes which were too coarse drop out.
template <class Real, int Levels>
class Richardson {
 public:
  // `steps` is in inverse proportion to the step. Returns the limit.
  EPISWEEP_HD Real add(const Real& steps, Real value) {
    Real own = square(steps);
    const Real newest = own;
    for (int k = 0; k < count_; ++k) {  // Neville's scheme
      const Real earlier = squares_[k];
      const Real better = value + (value - limits_[k]) * earlier / (newest - earlier);
      limits_[k] = value;
      squares_[k] = own;
      value = better;
      own = earlier;
    }
    if (count_ < Levels - 1) {
      limits_[count_] = value;
      squares_[count_++] = own;
    }
    return value;
  }

 private:
  Real limits_[Levels - 1];   // through the last 1, 2, ... values
  Real squares_[Levels - 1];  // of the steps, the last first
  int count_ = 0;
};

}  // namespace episweep::inline EPISWEEP_TARGET
