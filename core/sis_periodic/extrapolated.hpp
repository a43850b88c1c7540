// The extinction rate and the mean extinction time from a few coarse midpoint meshes, extrapolated to a step of 0.
//
// A mesh far too coarse to follow the small probabilities still misses the logarithm of the rate by a smooth
// function of its step. A point for which that does not converge within the cost of Runge-Kutta steps is left open.
#pragma once

#include "core/numerics/richardson.hpp"
#include "core/sis_periodic/approximations.hpp"
#include "core/sis_periodic/extinction.hpp"
#include "core/sis_periodic/midpoint.hpp"

namespace episweep::inline EPISWEEP_TARGET::periodic {

// The rule's three arrays, two distributions and the result.
EPISWEEP_HD constexpr double extrapolation_scratch(double states) { return 5 * (states + 5); }

template <class Real>
class Extrapolated {
 public:
  // `sharing` is the factor by which a team would speed up Runge-Kutta steps. A solve cannot be shared.
  EPISWEEP_HD Extrapolated(const Forcing<Real>& f, int states, const Real& tolerance, double sharing)
      : f_(f), states_(states), tolerance_(tolerance), decays_(decays_a_period(f, states)) {
    constexpr double fewest_steps = 6.0;
    constexpr double steps_a_person = 0.5;  // at full, slow seasons: they move log P_n in proportion to N
    constexpr double slow_turnover = 12.0;  // a0 times the period, from which seasons count as slow
    constexpr double steps_a_stay = 0.5;    // of one case, which the first mesh must follow
    const Real swing = abs(f.epsilon) * min(f.a0 * f.period / slow_turnover, 1.0);
    first_steps_ =
        max(fewest_steps + steps_a_person * states * swing, steps_a_stay * (f.extremes().value + f.b) * f.period);
    explicit_steps_ = sqrt(sqrt(floquet_tolerance / tolerance)) /
                      (sharing * first_explicit_step(fastest_rate(f, states) * f.period));
  }

  // The lanes in which this is likely to be the quicker method, and whose probabilities are within range.
  EPISWEEP_HD Mask<Real> suits() const {
    constexpr double least_gain = 6.0;  // on the first meshes, where the two methods cost about the same
    constexpr double deepest = 600.0;   // of the chance of one case, as a negative logarithm
    constexpr double most_steps = 1e8;  // of all periods together; the other solver has the cap on work
    const Real top = f_.extremes().value;
    const Real depth = static_cast<double>(states_) * select(top > f_.b, constant_barrier(top, f_.b), Real(0.0));
    return all_lanes<Real>(f_.shape == Shape::cosine) && least_gain * first_steps_ < explicit_steps_ &&
           depth < deepest && first_steps_ * least_periods() * static_cast<double>(states_) < most_steps;
  }

  // What has not met the tolerance is undefined.
  EPISWEEP_HD Extinction<Real> solve(bool mean_time, Scratch<Real> scratch, Mask<Real> active) const {
    constexpr int levels = 6;           // that one extrapolation takes in
    constexpr double gain = 100.0;      // a level adds two orders
    constexpr double refinement = 1.4;  // finer gradations would magnify the noise of each level
    constexpr double most_cost = 1.5;   // in steps, against the first Runge-Kutta mesh
    constexpr double most_loss = 0.5;  // a period: the rule does not damp stiff modes, which would outlast the rest
    const Midpoint<Real> rule(f_, states_, grading(), scratch);
    Real* const lasting = scratch.take_fast(rule.rows());
    Real* const from_one = scratch.take_fast(rule.rows());
    Refinement<Real> rate(active, gain, active);
    Refinement<Real> life(active && all_lanes<Real>(mean_time), gain, active);
    Richardson<Real, levels> rates;
    Richardson<Real, levels> lives;
    rule.start_spread(lasting);
    for (Real steps = even(first_steps_); any(active); steps = even(refinement * steps)) {
      Real loss = 0.0;
      const Estimate<Real> log_rate = settle(active, [&](Mask<Real> running) {
        rule.normalise(lasting, running);
        assign(running, loss, rule.run_period(lasting, steps, 1.0, running).lost);
        return select(loss < most_loss, log(-log1p(-loss) / f_.period), Real(undefined));
      });
      active = active && is_finite(log_rate.error);
      const Real limit = rates.add(steps, log_rate.value);
      rate.add(active, limit, log_allowance(tolerance_, limit), log_rate.error);
      if (any(active && life.open())) {
        const Estimate<Real> found = log_life(rule, from_one, steps, loss, active && life.open());
        const Real extended = lives.add(steps, found.value);
        life.add(active, extended, log_allowance(tolerance_, extended), found.error);
      }
      active = active && (rate.open() || (life.open() && is_defined(life.best().value))) &&
               refinement * steps < most_cost * explicit_steps_;
    }
    const Real log_rate = select(rate.open(), Real(undefined), rate.best().value);
    const Real log_decay = log_rate + log(f_.period);
    const Real log_time = life.best().value - log_decay - log(mean_exponential(-exp(log_decay))) + log(f_.period);
    return {{log_rate, rate.best().error},
            {select(life.open(), Real(undefined), log_time), life.best().error + rate.best().error}};
  }

 private:
  static constexpr double erasing_decays = 8.0;  // leave too little of a start for two periods to agree by chance

  EPISWEEP_INLINE static Real even(const Real& x) { return 2.0 * ceil(0.5 * x); }
  EPISWEEP_INLINE Real least_periods() const { return 1.0 + erasing_decays / decays_; }

  // Under slow seasons, extinction takes place in the trough.
  EPISWEEP_HD Real grading() const {
    constexpr double most = 0.5;
    constexpr double full_amplitude = 0.25;
    return most * min(decays_ / erasing_decays, 1.0) * min(abs(f_.epsilon) / full_amplitude, 1.0);
  }

  // The mean time from one case at t = 0, in periods and times this mesh's own `loss` a period. Unlike the time,
  // that is nearly the same on every mesh.
  EPISWEEP_HD Estimate<Real> log_life(const Midpoint<Real>& rule, Real* y, const Real& steps, const Real& loss,
                                      Mask<Real> active) const {
    const Real side = select(f_.epsilon < 0.0, Real(-1.0), Real(1.0));
    Real so_far = 0.0;
    rule.start_from_one(y);
    return settle(active, [&](Mask<Real> running) {
      const Real start = rule.mass(y);
      const Real last = start - rule.run_period(y, steps, side, running).loss_time / f_.period;
      so_far += last;
      return log(so_far * loss + last * (1.0 - loss));
    });
  }

  // Runs periods until further ones would change next to nothing, and gives that change as extrapolation magnifies
  // it. Undefined where that does not come about.
  template <class Period>
  EPISWEEP_HD Estimate<Real> settle(Mask<Real> active, Period&& period) const {
    constexpr double decay_share = 0.5;  // of the rough figure, which is counted on
    constexpr double magnification = 8.0;
    constexpr double settled_share = 0.3;  // of the allowance
    constexpr double patience = 8.0;       // times the least number of periods
    const Real to_come = magnification / expm1(decay_share * decays_);
    const Real least = least_periods();
    Estimate<Real> found;
    Real before = undefined;
    for (int count = 1; any(active); ++count) {
      const Real value = period(active);
      const Real doubt = to_come * abs(value - before);
      const auto settled = active && least <= static_cast<double>(count) &&
                           doubt <= settled_share * log_allowance(tolerance_, value);
      assign(settled, found.value, value);
      assign(settled, found.error, doubt);
      active = active && !settled && is_finite(value) && patience * least > static_cast<double>(count);
      before = value;
    }
    return found;
  }

  const Forcing<Real>& f_;
  int states_;
  Real tolerance_;
  Real decays_;
  Real first_steps_;     // a period
  Real explicit_steps_;  // the same for the other solver, weighed by what the tolerance and a team do to its cost
};

// The first member of a team solves the lanes that suit the method. The others are undefined.
template <class Real, class T>
EPISWEEP_HD Extinction<Real> extrapolate(const Forcing<Real>& f, int states, const Real& tolerance, bool mean_time,
                                         const Work<Real, T>& work) {
  constexpr double rows_repeated = 10;  // by each member, in a Runge-Kutta step
  const double sharing =
      (states + rows_repeated) / (static_cast<double>(states) / work.team.size() + rows_repeated);
  const Extrapolated<Real> method(f, states, tolerance, sharing);
  const auto active = work.valid() && method.suits();
  if (!any(active)) return {};
  Scratch<Real> scratch = work.scratch;
  auto* const shared = reinterpret_cast<Extinction<Real>*>(scratch.take(sizeof(Extinction<Real>) / sizeof(Real)));
  once(work.team, [&] { *shared = method.solve(mean_time, scratch, active); });
  const Extinction<Real> found = *shared;
  work.team.sync();
  return found;
}

}  // namespace episweep::inline EPISWEEP_TARGET::periodic
