// The speed of a simulated front, from when it reached each cell.
#pragma once

#include "core/numerics/linear_solve.hpp"
#include "core/numerics/refinement.hpp"

namespace episweep::inline EPISWEEP_TARGET::spatial {

// A front from a compact seed lags c t by `lag` log t, and then by a term in 1 / sqrt(t) (Ebert and van Saarloos).
// This fits x = c t - lag log t + b + d / sqrt(t) to the arrivals after `since`. NaN if there are too few.
EPISWEEP_HD inline double fit_speed(const double* arrivals, int count, double cell, double lag, double since,
                                    double until) {
  double normal[3][3] = {};
  double right[3] = {};
  int used = 0;
  for (int i = 0; i < count; ++i) {
    const double t = arrivals[i] / until;
    if (!(arrivals[i] >= since && t <= 1)) continue;
    const double terms[3] = {t, 1, 1 / sqrt(t)};
    for (int k = 0; k < 9; ++k) normal[k / 3][k % 3] += terms[k / 3] * terms[k % 3];
    for (int k = 0; k < 3; ++k) right[k] += terms[k] * (i * cell + lag * log(t));
    ++used;
  }
  solve_in_place(normal, right);
  return used < 6 ? undefined : right[0] / until;
}

// The error is from how the fit moves with its window.
EPISWEEP_HD inline Estimate<double> front_speed(const double* arrivals, int count, double cell, double lag,
                                                double t_end) {
  double first = t_end;
  for (int i = 0; i < count; ++i) first = arrivals[i] < first ? arrivals[i] : first;
  const auto fit = [&](double from, double to) {
    return fit_speed(arrivals, count, cell, lag, first + from * (t_end - first), first + to * (t_end - first));
  };
  const double late = fit(0.4, 1.0);
  return {late, 2 * abs(late - fit(0.25, 0.8)) + 5e-4 * abs(late)};
}

}  // namespace episweep::inline EPISWEEP_TARGET::spatial
