// Reads a time scale such as `[0,7]; halving(7,14); step(14,3.5)`.
#pragma once

#include <string>
#include <vector>

#include "core/sis_timescale/scale.hpp"

namespace episweep {

inline constexpr double most_scale_pieces = 1e7;

struct ScaleText {
  std::vector<std::pair<double, double>> intervals;  // sorted and apart
  timescale::Repeat tail;                            // a gap of -1 stands for `graininess`

  double first() const { return intervals.empty() ? tail.from : intervals[0].first; }
  std::vector<double> table() const;  // as timescale::Scale reads it
};

// The union of the pieces, right up to `horizon`. Throws an InputError with the position of a mistake.
ScaleText parse_scale(const std::string& text, double horizon, const std::string& where);

}  // namespace episweep
