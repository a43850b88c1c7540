// The entry point of one model compiled for the GPU.
#pragma once

#include "core/kernel/job.hpp"

namespace episweep {

struct DeviceKernel {
  // Starts `teams` teams on a job in device memory. Each has job.scratch numbers of `scratch`, and takes every
  // teams-th point. Returns a cudaError_t.
  int (*launch)(const Job& job, bool simulation, int teams, double* scratch, void* stream);
};

// Teams lie this many numbers apart in the scratch memory.
constexpr std::size_t scratch_pitch(const Job& job) { return (job.scratch + 15) / 16 * 16; }

}  // namespace episweep
