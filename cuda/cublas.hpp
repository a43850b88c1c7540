// cuBLAS, loaded when first needed, so that the program starts on a machine without it.
#pragma once

#include "cuda/gemm.hpp"

namespace episweep {

class Cublas {
 public:
  explicit Cublas(void* stream);  // throws if the library is there but does not start
  Cublas(const Cublas&) = delete;
  Cublas& operator=(const Cublas&) = delete;
  ~Cublas();

  bool available() const { return handle_ != nullptr; }
  void gemm(const Gemm& call) const;

 private:
  void* handle_ = nullptr;
};

}  // namespace episweep
