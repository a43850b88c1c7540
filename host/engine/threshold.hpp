// Solves, at each point of a chunk, for the value of a parameter at which an output reaches a level.
#pragma once

#include "host/engine/worker.hpp"

namespace episweep {

// A scan counts the crossings, and the lowest is then closed in on. `job` is the chunk's own.
void solve_threshold(const Plan& plan, const Threshold& threshold, Worker& worker, const Job& job, Chunk& chunk);

}  // namespace episweep
