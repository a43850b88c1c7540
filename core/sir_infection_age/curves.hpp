// Offers the model's series, whichever scheme computed them.
#pragma once

#include "core/sir_infection_age/course.hpp"

namespace episweep::inline EPISWEEP_TARGET::infection_age {

// `solution` gives ever(t), current(t) and rate(t), in people. `kept(a)` is the share of a cohort left at age a.
template <class Real, class Solution, class Kept>
EPISWEEP_HD void offer_curves(Probe<Real>& probe, Mask<Real> active, const Parameters<Real>& p,
                              const Solution& solution, const Kept& kept) {
  for (int series = susceptible; series <= incidence; ++series) {
    if (!probe.wants(series)) continue;
    probe.curve(series, active, [&](const Real& t) {
      const Real value = series == incidence     ? solution.rate(t)
                         : series == susceptible ? p.population - solution.ever(t)
                         : series == infected    ? solution.current(t)
                                                 : solution.ever(t) - solution.current(t);
      return select(t <= p.t_end * (1 + 1e-12), max(value, 0.0), Real(undefined));
    });
  }
  // The first cases sit on the line a = t as a point mass, which a density cannot show.
  probe.field(density, active, [&](const Real& t, const Real& age) {
    const Real value = select(age < t, kept(age) * max(solution.rate(max(t - age, 0.0)), 0.0), Real(0.0));
    return select(t <= p.t_end * (1 + 1e-12), value, Real(undefined));
  });
}

}  // namespace episweep::inline EPISWEEP_TARGET::infection_age
