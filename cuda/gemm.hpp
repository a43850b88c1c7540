// Batched matrix products in cuBLAS's terms. Only the one call differs between the GPU and the tests.
#pragma once

#include <algorithm>
#include <stdexcept>

#include "host/engine/worker.hpp"

namespace episweep {

// The arguments of cublasDgemmStridedBatched: c = alpha op(a) op(b) + beta c, column-major.
struct Gemm {
  bool transpose_a, transpose_b;
  int m, n, k;
  double alpha;
  const double* a;
  int lda;
  long long stride_a;
  const double* b;
  int ldb;
  long long stride_b;
  double beta;
  double* c;
  int ldc;
  long long stride_c;
  int batch;
};

template <class Device>
void multiply_on(Device& device, int size, int batch, const double* a, const double* b, double* c) {
  const auto stride = static_cast<long long>(size) * size;
  int room = batch;
  auto memory = device.allocate(3 * stride * room);
  for (; !memory && room > 1; memory = device.allocate(3 * stride * room)) room = (room + 1) / 2;
  if (!memory) throw std::runtime_error("the GPU has too little free memory for one matrix product");
  double* const on[3] = {memory.get(), memory.get() + stride * room, memory.get() + 2 * stride * room};
  for (int first = 0; first < batch; first += room) {
    const int count = std::min(room, batch - first);
    const std::size_t bytes = sizeof(double) * stride * count;
    device.copy(on[0], a + stride * first, bytes);
    device.copy(on[1], b + stride * first, bytes);
    device.gemm(Gemm{false, false, size, size, size, 1.0, on[0], size, stride, on[1], size, stride, 0.0, on[2],
                     size, stride, count});
    device.copy(c + stride * first, on[2], bytes);
  }
  device.wait();
}

}  // namespace episweep
