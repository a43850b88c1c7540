// Matrix products on the CPU.
#pragma once

#include "host/engine/worker.hpp"

namespace episweep {

class EigenBlas : public Blas {
 public:
  void multiply(int size, int batch, const double* a, const double* b, double* c) override;
};

}  // namespace episweep
