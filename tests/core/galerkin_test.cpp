// The order of the `accurate` scheme, on fixed meshes.
#include "core/sir_infection_age/galerkin.hpp"

#include <gtest/gtest.h>

#include <array>
#include <vector>

#include "core/sis_periodic/forcing.hpp"

namespace episweep::infection_age {
namespace {

constexpr double horizon = 32;
constexpr int samples = 320;

// S and I at `samples` equal steps, for removal after two exponential stages of mean 2.
std::vector<std::array<double, 2>> erlang_stages() {
  constexpr int substeps = 100;
  double y[3] = {99900, 100, 0};
  std::vector<std::array<double, 2>> curve;
  for (int i = 1; i <= samples * substeps; ++i) {
    periodic::runge_kutta(periodic::Step<double>{horizon / (samples * substeps), 0, {0.7, 0.7, 0.7}}, y,
                          [](double beta, const double* at, double* change) {
                            change[0] = -beta * at[0] * (at[1] + at[2]) / 1e5;
                            change[1] = -change[0] - 0.5 * at[1];
                            change[2] = 0.5 * (at[1] - at[2]);
                          });
    if (i % substeps == 0) curve.push_back({y[0], y[1] + y[2]});
  }
  return curve;
}

// The largest errors of S and of I over the whole curve, between the mesh's nodes too.
std::array<double, 2> errors_with(int elements) {
  const Parameters<double> p{Family::gamma,    4, 8, 0.7, 0, 1e5, 100, 400, 400, horizon, 1e-14,
                             Scheme::accurate, 0, 0, {},  {}};
  std::vector<double> memory(static_cast<std::size_t>(galerkin_scratch));
  const Job job;
  const Slots<double> slots;
  const Solo team;
  Work<double, Solo> work(job, slots, team, {memory.data(), memory.size()});
  const Course<double> course(p);
  const Panels<double> panels = course.panels(40, 2);
  Galerkin<double, Solo> mesh(course, p, work, horizon / elements, elements, elements);
  mesh.integrate_kernels(panels, true);
  mesh.solve(elements, 2.8, panels.last, 0, true, true);
  mesh.shape_curves();
  std::array<double, 2> worst{};
  int i = 0;
  for (const auto& [healthy, ill] : erlang_stages()) {
    const double t = ++i * horizon / samples;
    worst = {std::max(worst[0], std::abs(1e5 - mesh.ever(t) - healthy)),
             std::max(worst[1], std::abs(mesh.current(t) - ill))};
  }
  return worst;
}

TEST(AccurateScheme, CurvesConvergeAtAboutFifthOrderOrBetter) {
  for (const int elements : {16, 32}) {
    const auto coarse = errors_with(elements);
    const auto fine = errors_with(2 * elements);
    EXPECT_GT(std::log2(coarse[0] / fine[0]), 4.5) << "S, from " << elements << " elements";
    EXPECT_GT(std::log2(coarse[1] / fine[1]), 4.5) << "I, from " << elements << " elements";
  }
}

}  // namespace
}  // namespace episweep::infection_age
