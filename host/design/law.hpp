// The laws that a sampled parameter can follow.
#pragma once

#include "host/design/sweep.hpp"

namespace episweep {

class Law {
 public:
  Law() = default;
  explicit Law(const Setting& range);  // throws InputError

  double quantile(double u) const;
  bool bounded() const { return shape_ != Shape::normal && shape_ != Shape::lognormal; }

 private:
  enum class Shape { uniform, log_uniform, normal, lognormal, triangular, beta } shape_ = Shape::uniform;
  double from_ = 0;
  double to_ = 1;
  double first_ = 0;
  double second_ = 0;
};

// The value at `share` of the way between two ends, exact at both.
double along(double from, double to, double share, bool log);

// Throws InputError unless a log scale has positive ends.
void check_scale(double from, double to, bool log, const Mention& what);

}  // namespace episweep
