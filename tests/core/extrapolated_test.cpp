// The midpoint rule and its extrapolation, against closed forms and the Runge-Kutta solver.
#include <gtest/gtest.h>

#include <vector>

#include "core/sis_periodic/floquet.hpp"

namespace episweep::periodic {
namespace {

Forcing<double> cosine(double a0, double epsilon, double period) {
  return {a0, 5, epsilon, period, 0.5, Shape::cosine, {}};
}

class Memory {
 public:
  Scratch<double> scratch() { return {numbers_.data(), numbers_.size()}; }

 private:
  std::vector<double> numbers_ = std::vector<double>(1 << 14, undefined);
};

Extinction<double> by_runge_kutta(const Forcing<double>& f, int states, double tolerance) {
  Memory memory;
  return solve_floquet<double>(f, states, tolerance, true, false, Solo{}, memory.scratch(), true,
                               [](int, double) {});
}

TEST(Richardson, IsExactForAPolynomialAndForgetsEarlyLevels) {
  const auto at = [](double steps) { return polynomial(1 / (steps * steps), 3.0, 50.0, -700.0, 9000.0); };
  Richardson<double, 4> table;
  table.add(2, 1e6);
  for (const double steps : {4, 6, 10}) EXPECT_GT(abs(table.add(steps, at(steps)) - 3), 1);
  for (const double steps : {14, 20}) EXPECT_NEAR(table.add(steps, at(steps)), 3, 1e-13);
}

TEST(Midpoint, HasAnErrorInEvenPowersOfTheStep) {
  const Forcing<double> f = cosine(20, 0.5, 1);
  const double exact = by_runge_kutta(f, 30, 1e-10).log_rate.value;
  const auto miss = [&](double steps) {
    Memory memory;
    Scratch<double> scratch = memory.scratch();
    const Midpoint<double> rule(f, 30, 0.5, scratch);
    double* y = scratch.take(rule.rows());
    rule.start_spread(y);
    double lost = 0;
    for (int period = 0; period < 4; ++period) {
      rule.normalise(y, true);
      lost = rule.run_period(y, steps, 1, true).lost;
      EXPECT_NEAR(rule.mass(y) + lost, 1, 1e-12);
    }
    return log(-log1p(-lost)) - exact;
  };
  EXPECT_NEAR(miss(100) / miss(200), 4, 0.05);
  EXPECT_NEAR((4 * miss(100) - miss(50)) / (4 * miss(200) - miss(100)), 16, 1);
}

TEST(Extrapolated, AgreesWithRungeKuttaSteps) {
  struct Case {
    int states;
    double a0, epsilon, period;
  };
  for (const auto [states, a0, epsilon, period] : {Case{100, 20, 0.9, 1}, Case{61, 20, -0.6, 1}, Case{42, 12, 0, 2},
                                                   Case{35, 30, 1, 0.7}, Case{50, 15, 0.3, 8}}) {
    SCOPED_TRACE(states);
    const Forcing<double> f = cosine(a0, epsilon, period);
    const Extrapolated<double> method(f, states, 1e-6, 1);
    ASSERT_TRUE(method.suits());
    Memory memory;
    const Extinction<double> found = method.solve(true, memory.scratch(), true);
    const Extinction<double> exact = by_runge_kutta(f, states, 1e-8);
    EXPECT_NEAR(found.log_rate.value, exact.log_rate.value, found.log_rate.error);
    EXPECT_NEAR(found.log_mean_time.value, exact.log_mean_time.value, found.log_mean_time.error);
    EXPECT_LE(found.log_rate.error, log_allowance(1e-6, found.log_rate.value));
  }
}

TEST(Extrapolated, LeavesWhatItCannotSolve) {
  EXPECT_FALSE(Extrapolated<double>(cosine(20, 0.5, 1), 700, 1e-6, 1).suits());  // P_1 would underflow
  EXPECT_FALSE(Extrapolated<double>(cosine(20, 0.5, 1), 100, 1e-6, 8).suits());  // a team's steps are quicker
  Memory memory;
  const Forcing<double> dying = cosine(3, 0.5, 4);
  EXPECT_FALSE(
      is_defined(Extrapolated<double>(dying, 50, 1e-6, 1).solve(true, memory.scratch(), true).log_rate.value));
}

}  // namespace
}  // namespace episweep::periodic
