#include <cublas_v2.h>
#include <dlfcn.h>

#include "cuda/cublas.hpp"

namespace episweep {
namespace {

void* library() {
  static void* const opened = dlopen(("libcublas.so." + std::to_string(CUBLAS_VER_MAJOR)).c_str(), RTLD_NOW);
  return opened;
}

template <class Function, class... Arguments>
void call(const char* name, Arguments... arguments) {
  auto* function = reinterpret_cast<Function*>(dlsym(library(), name));
  const int status = function == nullptr ? CUBLAS_STATUS_NOT_SUPPORTED : function(arguments...);
  if (status != CUBLAS_STATUS_SUCCESS)
    throw std::runtime_error(std::string(name) + " failed with status " + std::to_string(status));
}

}  // namespace

Cublas::Cublas(void* stream) {
  if (library() == nullptr) return;
  cublasHandle_t handle = nullptr;
  call<decltype(cublasCreate_v2)>("cublasCreate_v2", &handle);
  handle_ = handle;
  call<decltype(cublasSetStream_v2)>("cublasSetStream_v2", handle, static_cast<cudaStream_t>(stream));
}

Cublas::~Cublas() {
  if (available())
    reinterpret_cast<decltype(&cublasDestroy_v2)>(dlsym(library(), "cublasDestroy_v2"))(
        static_cast<cublasHandle_t>(handle_));
}

void Cublas::gemm(const Gemm& g) const {
  call<decltype(cublasDgemmStridedBatched)>(
      "cublasDgemmStridedBatched", static_cast<cublasHandle_t>(handle_), g.transpose_a ? CUBLAS_OP_T : CUBLAS_OP_N,
      g.transpose_b ? CUBLAS_OP_T : CUBLAS_OP_N, g.m, g.n, g.k, &g.alpha, g.a, g.lda, g.stride_a, g.b, g.ldb,
      g.stride_b, &g.beta, g.c, g.ldc, g.stride_c, g.batch);
}

}  // namespace episweep
