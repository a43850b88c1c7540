// The thin wrappers that run a model's kernel on the GPU: a thread, or a block, for each point.
#pragma once

#include <cuda_runtime.h>

#include "core/kernel/evaluate.hpp"
#include "cuda/kernel.hpp"

namespace episweep::inline EPISWEEP_TARGET {

// A block of `Size` threads, a multiple of the warp. Every member gets the same bits from a reduction.
template <int Size>
struct BlockTeam {
  double* slots;  // one for each warp, in shared memory

  __device__ int rank() const { return static_cast<int>(threadIdx.x); }
  __device__ int size() const { return Size; }
  __device__ void sync() const { __syncthreads(); }
  __device__ double sum(double x) const {
    return combine(x, [](double a, double b) { return a + b; });
  }
  __device__ double most(double x) const {
    return combine(x, [](double a, double b) { return max(a, b); });
  }

  template <class Operation>
  __device__ double combine(double x, Operation operation) const {
    for (int distance = 16; distance > 0; distance /= 2) x = operation(x, __shfl_down_sync(~0U, x, distance));
    if (rank() % 32 == 0) slots[rank() / 32] = x;
    sync();
    x = slots[0];
    for (int warp = 1; warp < Size / 32; ++warp) x = operation(x, slots[warp]);
    sync();
    return x;
  }
};

inline constexpr int solo_block = 64;

// Both kernels ask for room for one block only, so that ptxas takes more registers rather than spill.

template <class Model>
__global__ void __launch_bounds__(solo_block, 1)
    by_threads(const __grid_constant__ Job job, int teams, double* scratch) {
  const int team = static_cast<int>(blockIdx.x * blockDim.x + threadIdx.x);
  for (int point = team; team < teams && point < job.count; point += teams) {
    evaluate_batch<Model>(job, Slots<double>{point}, Solo{},
                          Scratch<double>(scratch + team * scratch_pitch(job), job.scratch),
                          [](const auto& p, auto& out, auto& work) { Model::evaluate(p, out, work); });
  }
}

template <class Model>
__global__ void __launch_bounds__(Model::team_size, 1) by_blocks(const __grid_constant__ Job job, double* scratch) {
  __shared__ double fast[Model::shared_doubles + 1];
  __shared__ double slots[Model::team_size / 32];
  const Scratch<double> memory(scratch + blockIdx.x * scratch_pitch(job), job.scratch, fast, Model::shared_doubles);
  for (int point = static_cast<int>(blockIdx.x); point < job.count; point += static_cast<int>(gridDim.x)) {
    evaluate_point<Model, double>(job, point, BlockTeam<Model::team_size>{slots}, memory);
  }
}

// A model with a simulation needs its block for that alone.
template <class Model>
int launch(const Job& job, [[maybe_unused]] bool simulation, int teams, double* scratch, void* stream) {
  const auto on = static_cast<cudaStream_t>(stream);
  if constexpr (Model::team_size > 1) {
    if (simulation || !HasSimulation<Model>) by_blocks<Model><<<teams, Model::team_size, 0, on>>>(job, scratch);
  }
  if constexpr (Model::team_size == 1 || HasSimulation<Model>) {
    if (!simulation)
      by_threads<Model><<<(teams + solo_block - 1) / solo_block, solo_block, 0, on>>>(job, teams, scratch);
  }
  return cudaGetLastError();
}

template <class Model>
constexpr DeviceKernel device_kernel() {
  static_assert(Model::team_size % 32 == 0 || (Model::team_size == 1 && !HasSimulation<Model>));
  DeviceKernel kernel{};
  kernel.launch = &launch<Model>;
  return kernel;
}

}  // namespace episweep::inline EPISWEEP_TARGET
