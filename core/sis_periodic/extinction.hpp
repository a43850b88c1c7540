// What the two solvers of the master equation share: their result, its tolerance, and the pace of the process.
#pragma once

#include "core/sis_periodic/forcing.hpp"

namespace episweep::inline EPISWEEP_TARGET::periodic {

// The rate and the time are held to this at least, whatever `tolerance` says.
inline constexpr double floquet_tolerance = 1e-6;

template <class Real>
struct Extinction {
  Estimate<Real> log_rate, log_mean_time;
  Real missed = 0.0;  // 1 where the tolerance was not met
};

template <class Real>
EPISWEEP_INLINE Real log_allowance(const Real& tolerance, const Real& logarithm) {
  constexpr double absolute = 5.0;  // the error allowed in a logarithm, in tolerances
  constexpr double relative = 0.5;  // and its growth with the logarithm's size
  return tolerance * (absolute + relative * abs(logarithm));
}

// A rough figure for the slowest decay of a disturbance, times the period.
template <class Real>
EPISWEEP_INLINE Real decays_a_period(const Forcing<Real>& f, int states) {
  return max(abs(f.a0 - f.b), (f.a0 + f.b) / sqrt(static_cast<double>(states))) * f.period;
}

// The fastest rate at which any state is left.
template <class Real>
EPISWEEP_INLINE Real fastest_rate(const Forcing<Real>& f, int states) {
  const Real a = f.extremes().value;
  return static_cast<double>(states) * select(a > f.b, square(a + f.b) / (4.0 * a), f.b);
}

// The longest first step of the Runge-Kutta solver, in periods. `stays` is the fastest rate times the period.
template <class Real>
EPISWEEP_INLINE Real first_explicit_step(const Real& stays) {
  constexpr double stays_a_step = 1.25;
  constexpr int fewest_steps = 12;  // to follow the seasons
  return min(stays_a_step / stays, 1.0 / fewest_steps);
}

}  // namespace episweep::inline EPISWEEP_TARGET::periodic
