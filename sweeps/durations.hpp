// Prepares a tabulated distribution of durations, for the models that have one.
#pragma once

#include "host/engine/setup.hpp"

namespace episweep {

// With distribution = "table", provides `survival` from the file `removal_table`, and returns it: the ages of the
// corners, then the mass above each.
std::vector<double> prepare_survival(Setup& setup);

}  // namespace episweep
