#include "host/cpu/eigen_blas.hpp"

#include <Eigen/Core>

namespace episweep {

void EigenBlas::multiply(int size, int batch, const double* a, const double* b, double* c) {
  using Input = Eigen::Map<const Eigen::MatrixXd>;
  const std::ptrdiff_t stride = static_cast<std::ptrdiff_t>(size) * size;
  for (int i = 0; i < batch; ++i) {
    Eigen::Map<Eigen::MatrixXd>(c + i * stride, size, size).noalias() =
        Input(a + i * stride, size, size) * Input(b + i * stride, size, size);
  }
}

}  // namespace episweep
