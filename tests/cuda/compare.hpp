// Runs a sweep on any worker, and compares it with the CPU back end.
#pragma once

#include <gtest/gtest.h>

#include <cmath>

#include "host/cpu/backend.hpp"
#include "host/engine/scheduler.hpp"

namespace episweep {

inline Plan plan_of(const std::string& model, const std::string& outputs, const std::string& parameters) {
  const std::string text =
      fmt::format("model = '{}'\noutputs = [{}]\nparameters = {{ {} }}", model, outputs, parameters);
  return make_plan(parse_sweep(text, "test"), [](const std::string&) {});
}

inline std::unique_ptr<MemoryResult> run_on(const Plan& plan, const Backend& backend) {
  auto result = std::make_unique<MemoryResult>(plan.layout);
  Ledger ledger(plan, [&](const Chunk& chunk) { result->put(chunk); });
  work_through(plan, backend, ledger, [] {});
  return result;
}

// Error estimates are differences of close numbers, so only their values are compared.
inline void expect_same_as_cpu(const Plan& plan, const Backend& backend, double relative) {
  const auto expected = run_on(plan, cpu_backend(plan, {}));
  const auto found = run_on(plan, backend);
  for (std::size_t v = 0; v < plan.layout.variables.size(); ++v) {
    if (plan.layout.variables[v].role == Role::error) continue;
    const std::vector<double> a = expected->read(v, 0, plan.layout.points);
    const std::vector<double> b = found->read(v, 0, plan.layout.points);
    double size = 0;
    for (const double value : a) size = std::isfinite(value) ? std::max(size, std::abs(value)) : size;
    for (std::size_t i = 0; i < a.size(); ++i) {
      if (a[i] == b[i] || (std::isnan(a[i]) && std::isnan(b[i]))) continue;
      ASSERT_NEAR(a[i], b[i], relative * size) << plan.layout.variables[v].name << " at " << i;
    }
  }
}

}  // namespace episweep
