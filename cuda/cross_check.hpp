// Recomputes a sample of a device's points on the CPU.
#pragma once

#include "host/engine/worker.hpp"

namespace episweep {

class CrossCheck {
 public:
  explicit CrossCheck(const Plan& plan);

  // Throws if the two disagree by more than their error estimates and 1e-7 of the value.
  void verify(std::span<const Task> tasks);

 private:
  void verify(const Job& job, int point);

  const Plan& plan_;
  std::unique_ptr<Worker> cpu_;
  std::uint64_t samples_ = 0;
};

}  // namespace episweep
