// The CPU back end: SIMD lanes across points, and a worker on each core.
#pragma once

#include "host/engine/worker.hpp"

namespace episweep {

// The cores that this process may use, by its affinity and its container's quota.
int available_cores();

// The model's kernels that this processor can run, narrowest first.
std::vector<const CpuKernel*> usable_kernels(const ModelInfo& model);

// The widest of those, or the one that EPISWEEP_ISA names.
const CpuKernel& chosen_kernel(const ModelInfo& model);

// `crew_size` threads share each point of a simulation.
std::unique_ptr<Worker> cpu_worker(const Plan& plan, const CpuKernel& kernel, int crew_size = 1);

Backend cpu_backend(const Plan& plan, const BackendRequest& request);

}  // namespace episweep
