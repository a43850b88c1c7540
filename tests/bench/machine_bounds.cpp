// Prints the multiply-adds, divisions and square roots that one core does in a second, with the widest registers
// compiled in.
#include <chrono>
#include <cstdio>

#include "core/numerics/lane_functions.hpp"

namespace {

// Twelve chains hide the latency, and fit the registers.
template <class Step>
double rate(int rounds, Step step) {
  using Wide = episweep::Lanes<12>;
  const volatile double start = 0.5;
  Wide x = episweep::from_lanes<Wide>([&](int i) { return start / (i + 1); });
  const auto before = std::chrono::steady_clock::now();
  for (int i = 0; i < rounds; ++i) x = step(x);
  const volatile double end = any(x > 0.0) ? 1 : 0;
  const std::chrono::duration<double> taken = std::chrono::steady_clock::now() - before;
  return end * rounds * episweep::width_of<Wide> / taken.count();
}

}  // namespace

int main() {
  const double products = rate(60000000, [](const auto& x) { return multiply_add(x, 0.999, 0.001); });
  const double divisions = rate(1000000, [](const auto& x) { return 0.7 / x; });
  const double roots = rate(1000000, [](const auto& x) { return sqrt(x + 0.3); });
  std::printf("%g %g %g\n", products, divisions, roots);
}
