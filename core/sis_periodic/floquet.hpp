// The extinction rate and the mean extinction time. One vector is iterated and the flux into state 0 is measured,
// as in (9). That needs no subtraction, so the rate has full relative accuracy however small it is.
#pragma once

#include "core/numerics/history_sum.hpp"
#include "core/sis_periodic/extrapolated.hpp"
#include "core/sis_periodic/master.hpp"

namespace episweep::inline EPISWEEP_TARGET::periodic {

inline constexpr double most_state_steps = 4e10;

// From this size on, SIMD lanes run across the states of one point, which keeps the vectors in cache.
inline constexpr int many_states = 160;

template <class Pack, class Value, class T>
class Floquet {
 public:
  EPISWEEP_HD Floquet(const Forcing<Value>& f, int states, const Value& tolerance, const T& team,
                      Scratch<Value> scratch)
      : f_(f), states_(states), tolerance_(tolerance), master_(f, states, team, scratch) {
    constexpr double gap_share = 0.3;        // the gap is only a rough figure for the slowest decay
    constexpr double erasing_decays = 10.0;  // a period this long leaves about e^-10 of the start
    const Value decays = decays_a_period(f, states);
    forgetting_ = min(gap_share * decays, 1.0);
    forgetful_ = decays >= erasing_decays;
  }

  EPISWEEP_HD Refinement<Value> log_rate(Mask<Value> active) {
    constexpr double tiny_loss = 1e-20;    // below this, -log(1 - loss) is the loss itself
    constexpr double large_loss = 0.1;     // above this, the mass that is left is the better measure
    constexpr double later_periods = 2.0;  // all of them together move the rate by less than twice the next
    master_.start_spread();
    master_.normalise(active, master_.log_mass());
    return refine(active, [&](const Mesh<Value>& mesh, bool first_level, Mask<Value> lanes) {
      bool inherited = !first_level;  // the period starts from the last level's vector
      return settle(mesh, first_level, lanes, [&](Mask<Value> running) {
        const bool measured = inherited && any(running && forgetful_);
        inherited = false;
        if (measured) master_.mark();
        const Value log_flux = master_.run_period(mesh, true, running).log_flux;
        const Value log_mass = master_.log_mass();
        master_.normalise(running, log_mass);
        const Value loss = exp(log_flux);
        const Value small = log_flux + select(loss > tiny_loss, log(-log1p(-loss) / loss), Value(0.0));
        Estimate<Value> rate{select(loss < large_loss, small, log(-log_mass)) - log(f_.period), infinity};
        if (measured) assign(forgetful_ && loss < large_loss, rate.error, later_periods * master_.moved());
        return rate;
      });
    });
  }

  // (13) at one case and t = 0: the integral of the survival. Once its shape has settled, the rest is geometric.
  EPISWEEP_HD Refinement<Value> log_mean_time(const Value& log_rate, Mask<Value> active) {
    constexpr double underflow = 700.0;  // e^-x is about to underflow, and no tail is left to add
    const Value log_decay = log_rate + log(f_.period);
    const Value log_periods = -exp(log_decay) - log_decay - log(mean_exponential(-exp(log_decay)));
    return refine(active, [&](const Mesh<Value>& mesh, bool first_level, Mask<Value> lanes) {
      master_.start_from_one();
      Value so_far = 0.0;
      return settle(mesh, first_level, lanes, [&](Mask<Value> running) {
        const Value start = master_.mass() * f_.period;
        const Value last = max(start - master_.run_period(mesh, false, running).loss_time, 1e-300);
        so_far += last;
        const Value tail = select(exp(log_decay) < underflow, log(last) + log_periods, Value(-infinity));
        return Estimate<Value>{log_sum(log(so_far), tail), infinity};
      });
    });
  }

  EPISWEEP_HD const Master<Pack, Value, T>& master() const { return master_; }

 private:
  EPISWEEP_HD Value allowance(const Value& logarithm) const { return log_allowance(tolerance_, logarithm); }

  template <class Level>
  EPISWEEP_HD Refinement<Value> refine(Mask<Value> active, Level&& level) {
    constexpr int most_levels = 30;
    constexpr double shortening = 0.7;  // of the step, which at order 4 leaves a quarter of the error
    Refinement<Value> result(
        active, {.gain_per_level = 8, .tolerance = tolerance_, .default_tolerance = floquet_tolerance});
    Mesh<Value> mesh(f_, first_explicit_step(master_.fastest() * f_.period));
    work_ = 0.0;
    for (int round = 0; round < most_levels && any(active); ++round, mesh.shorten(shortening)) {
      const Estimate<Value> found = level(mesh, round == 0, active);
      active = active && is_finite(found.value);
      result.add(active, found.value, allowance(found.value), found.error);
      active = active && result.open();
    }
    return result;
  }

  // Runs periods until the value has stood still for as long as the process remembers. NaN past the cap on work.
  // A period may give a bound on what further ones would change. If that is small it ends the run, as its error.
  template <class Period>
  EPISWEEP_HD Estimate<Value> settle(const Mesh<Value>& mesh, bool first_level, Mask<Value> active,
                                     Period&& period) {
    constexpr double step_overhead = 50.0;  // a step's fixed cost, counted in states
    constexpr double calm_share = 0.03;     // of the allowance, left to the iteration; the rest is the time step's
    constexpr double whole_memory = 0.999;  // 1, less the rounding of a sum of shares
    constexpr double bounded_share = 0.4;   // of the allowance, for such a bound
    Value value = undefined;
    Value doubt = 0.0;
    Value calm = 0.0;
    while (true) {
      assign(active, work_, work_ + (states_ + step_overhead) * mesh.steps());
      assign(active && work_ > most_state_steps, value, Value(undefined));
      active = active && work_ <= most_state_steps;
      if (!any(active)) return {value, doubt};
      const Estimate<Value> found = period(active);
      const Value next = found.value;
      const auto bounded = active && found.error <= bounded_share * allowance(next);
      assign(bounded, doubt, found.error);
      calm =
          select(abs(next - value) <= calm_share * allowance(next) * forgetting_, calm + forgetting_, Value(0.0));
      // Where one period erases the start, the second will do for a first level: the next level checks it.
      if (first_level) assign(forgetful_ && is_defined(value), calm, 1.0);
      assign(active, value, next);
      active = active && !bounded && calm < whole_memory && is_finite(next);
    }
  }

  const Forcing<Value>& f_;
  int states_;
  Value tolerance_;
  Value forgetting_;  // a low estimate of the share of a disturbance that one period removes
  Mask<Value> forgetful_;
  Value work_ = 0.0;
  Master<Pack, Value, T> master_;
};

// each(n, P_n) gets the quasi-stationary distribution at t = 0, if `distribution`.
template <class Pack, class Value, class T, class Each>
EPISWEEP_HD Extinction<Value> solve_floquet(const Forcing<Value>& f, int states, const Value& tolerance,
                                            bool mean_time, bool distribution, const T& team,
                                            Scratch<Value> scratch, Mask<Value> active, Each&& each) {
  Floquet<Pack, Value, T> floquet(f, states, tolerance, team, scratch);
  const Refinement<Value> rate = floquet.log_rate(active);
  Extinction<Value> result{rate.best(), {}, select(rate.open(), Value(1.0), Value(0.0))};
  if (distribution) floquet.master().each_probability(each);
  if (mean_time) {
    const Refinement<Value> time = floquet.log_mean_time(rate.best().value, active && is_finite(rate.best().value));
    result.log_mean_time = {time.best().value, time.best().error + rate.best().error};
    assign(time.open(), result.missed, 1.0);
  }
  team.sync();
  return result;
}

// Solves the points of a batch in turn, as many at a time as a `Value` has lanes.
template <class Pack, class Value, class Real, class T>
EPISWEEP_HD Extinction<Real> solve_in_turn(const Parameters<Real>& p, const Forcing<Real>& f, bool mean_time,
                                           Work<Real, T>& work, Mask<Real> lanes = all_lanes<Real>(true)) {
  const Real tolerance = min(p.tolerance, double{floquet_tolerance});
  lanes = lanes && work.valid();
  const Real valid = select(lanes, Real(1.0), Real(0.0));
  const auto widened = [](const Value& x) {
    return from_lanes<Real>([&](int i) { return lane(x, i % width_of<Value>); });
  };
  Extinction<Real> all;
  for (int first = 0; first < work.slots.count; first += width_of<Value>) {
    const auto active = lanes_of<Value>(valid, first) > 0.0;
    if (!any(active)) continue;
    const auto own = lanes && lanes_from<Real>(first, width_of<Value>);
    const Extinction<Value> some = solve_floquet<Pack>(
        f.template in_lanes<Value>(first), p.population, lanes_of<Value>(tolerance, first), mean_time,
        work.probe.wants(quasi_stationary), work.team, work.scratch.template as<Value>(), active,
        [&](int n, const Value& mass) { work.probe.put(quasi_stationary, n - 1, own, widened(mass), false); });
    assign(own, all.log_rate.value, widened(some.log_rate.value));
    assign(own, all.log_rate.error, widened(some.log_rate.error));
    assign(own, all.log_mean_time.value, widened(some.log_mean_time.value));
    assign(own, all.log_mean_time.error, widened(some.log_mean_time.error));
    assign(own, all.missed, widened(some.missed));
  }
  return all;
}

template <class Real, class T>
EPISWEEP_HD Extinction<Real> extinction(const Parameters<Real>& p, const Forcing<Real>& f, bool mean_time,
                                        Work<Real, T>& work) {
  using Part = typename PartOf<Real>::Type;
  const Real tolerance = min(p.tolerance, double{floquet_tolerance});
  Extinction<Real> found = extrapolate(f, p.population, tolerance, mean_time, work);
  const auto rated = is_defined(found.log_rate.value);
  const auto timed = is_defined(found.log_mean_time.value);
  const auto whole = (mean_time ? timed : rated) && all_lanes<Real>(!work.probe.wants(quasi_stationary));
  const auto open = work.valid() && !whole;
  if (!any(open)) return found;
  const Extinction<Real> stepped = std::same_as<Real, double> || p.population < many_states
                                       ? solve_in_turn<Part, Part>(p, f, mean_time, work, open)
                                       : solve_in_turn<Part, double>(p, f, mean_time, work, open);
  assign(!rated, found.log_rate.value, stepped.log_rate.value);
  assign(!rated, found.log_rate.error, stepped.log_rate.error);
  assign(!timed, found.log_mean_time.value, stepped.log_mean_time.value);
  assign(!timed, found.log_mean_time.error, stepped.log_mean_time.error);
  found.missed = stepped.missed;
  return found;
}

}  // namespace episweep::inline EPISWEEP_TARGET::periodic
