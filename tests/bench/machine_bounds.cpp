// Prints the multiply-adds and the exponentials that one core does in a second, with the widest registers compiled
// in.
#include <chrono>
#include <cstdio>

#include "core/numerics/lane_functions.hpp"

namespace {

template <int Count, class Step>
double rate(int rounds, Step step) {
  using Wide = episweep::Lanes<Count>;
  double best = 0;
  for (int attempt = 0; attempt < 5; ++attempt) {
    const volatile double start = 0.5;
    Wide x = episweep::from_lanes<Wide>([&](int i) { return start / (i + 1); });
    const auto before = std::chrono::steady_clock::now();
    for (int i = 0; i < rounds; ++i) x = step(x);
    const volatile double end = any(x > 0.0) ? 1 : 0;
    const std::chrono::duration<double> taken = std::chrono::steady_clock::now() - before;
    best = std::max(best, end * rounds * episweep::width_of<Wide> / taken.count());
  }
  return best;
}

}  // namespace

int main() {
  const double products = rate<12>(10000000, [](const auto& x) { return multiply_add(x, 0.999, 0.001); });
  const double exponentials = rate<4>(1000000, [](const auto& x) { return exp_bounded(-x); });
  std::printf("%g %g\n", products, exponentials);
}
