// The master equation on the states 1 to N, by Runge-Kutta steps short enough to keep every probability positive.
//
// P_n is held as y_n times a weight, of which only the ratios and the logarithm of the first are stored. Rescaling
// moves y into the weights, so probabilities of e^-5000 keep all their digits.
#pragma once

#include "core/sis_periodic/forcing.hpp"

namespace episweep::inline EPISWEEP_TARGET::periodic {

inline constexpr int master_padding = 32;
EPISWEEP_HD constexpr double master_scratch(double states) { return 9 * (states + 3 * master_padding); }

// `Value` is a state's number, and `Pack` what one operation takes: the same, or lanes across states.
template <class Pack, class Value, class T>
class Master {
 public:
  EPISWEEP_HD Master(const Forcing<Value>& forcing, int states, const T& team, Scratch<Value> scratch)
      : f_(forcing), states_(states), team_(team) {
    const int size = (states / master_padding + 3) * master_padding;
    Value** arrays[] = {&y_,          &trial_[0], &trial_[1], &total_, &from_below_,
                        &from_above_, &births_,   &deaths_,   &ratio_};
    for (Value** array : arrays) {
      *array = scratch.take_fast(size) + master_padding - 1;  // state 1 is aligned
      for_each(team, 0, states + master_padding, [&](int n) { (*array)[n] = 0.0; });
    }
    for_each(team, 1, states + 1, [&](int n) {
      births_[n] = births(n);
      deaths_[n] = f_.b * static_cast<double>(n);
    });
  }

  // The fastest rate at which any state is left.
  EPISWEEP_HD Value fastest() const {
    const Value a = f_.extremes().value;
    return static_cast<double>(states_) * select(a > f_.b, square(a + f_.b) / (4.0 * a), f_.b);
  }

  // Near equilibrium at the greatest a(t). A tail that starts too thin fills at once; one too thick drains slowly.
  EPISWEEP_HD void start_spread() {
    const Value a = f_.extremes().value;
    start([&](int n) { return n < states_ ? a * births(n) / (f_.b * (n + 1.0)) : Value(1.0); }, states_);
  }

  EPISWEEP_HD void start_from_one() {
    start([](int /*n*/) { return Value(1.0); }, 1);
  }

  struct Period {
    Value log_flux;   // the mass absorbed at 0
    Value loss_time;  // the time integral of the mass absorbed so far; only without rescaling
  };

  EPISWEEP_HD Period run_period(const Value& most, bool rescaled, Mask<Value> active) {
    Period period{-infinity, 0.0};
    Value flux = 0.0;
    Value phase = select(active, Value(0.0), Value(1.0));
    const int interval = f_.shape == Shape::cosine ? 128 : 16;
    for (int count = 1; any(phase < 1.0); ++count) {
      const auto moving = phase < 1.0;
      const Step<Value> step = f_.step(phase, most);
      const Value first[4] = {stage<0>(step, y_, trial_[0]), stage<1>(step, trial_[0], trial_[1]),
                              stage<2>(step, trial_[1], trial_[0]), stage<3>(step, trial_[0], y_)};
      const Value share = f_.b * step.dt * (1.0 / 6);
      period.loss_time += step.dt * (flux + share * (first[0] + first[1] + first[2]));
      flux += share * (first[0] + 2.0 * (first[1] + first[2]) + first[3]);
      phase = step.phase;
      const auto due = moving && (phase >= 1.0 || all_lanes<Value>(count % interval == 0));
      if (!rescaled || !any(due)) continue;
      assign(due, period.log_flux, log_sum(period.log_flux, log(flux) + log_first_));
      assign(due, flux, 0.0);
      rescale(due);
    }
    return period;
  }

  // The logarithm of the mass, after a rescaled period.
  EPISWEEP_HD Value log_mass() const {
    Value sum = 1.0;
    Value unit = 1.0;
    Value overflows = 0.0;
    for (int n = states_ - 1; n >= 1; --n) {
      sum = multiply_add(sum, ratio_[n], unit);
      const auto large = sum > 1e100;
      const auto small = sum < 1.0 && overflows > 0.0;
      if (!any(large || small)) continue;
      overflows += select(large, Value(1.0), select(small, Value(-1.0), Value(0.0)));
      sum *= select(large, Value(1e-100), select(small, Value(1e100), Value(1.0)));
      unit = select(overflows > 1.0, Value(0.0), select(overflows > 0.0, Value(1e-100), Value(1.0)));
    }
    return log_first_ + log(sum) + overflows * 230.25850929940457;
  }

  // The mass, if it has never been rescaled.
  EPISWEEP_HD Value mass() const {
    Value sum = 0.0;
    for (int n = 1; n <= states_; ++n) sum += y_[n];
    team_.sync();
    return sum;
  }

  EPISWEEP_HD void normalise(Mask<Value> lanes, const Value& log_mass) {
    assign(lanes, log_first_, log_first_ - log_mass);
  }

  // Calls visit(n, P_n) in order, after a rescaled period.
  template <class Visitor>
  EPISWEEP_HD void each_probability(Visitor&& visit) const {
    Value logarithm = log_first_;
    for (int n = 1; n <= states_; ++n) {
      visit(n, exp(logarithm));
      logarithm += log(ratio_[n]);
    }
  }

 private:
  static constexpr int span = width_of<Pack> / width_of<Value>;

  EPISWEEP_HD double births(int n) const { return n * (1 - static_cast<double>(n) / states_); }

  EPISWEEP_INLINE static Pack get(const Value* from) {
    if constexpr (span == 1) {
      return *from;
    } else {
      return load<Pack>(from);
    }
  }
  EPISWEEP_INLINE static void set(Value* to, const Pack& value) {
    if constexpr (span == 1) {
      *to = value;
    } else {
      store(to, value);
    }
  }

  template <class Ratio>
  EPISWEEP_HD void start(Ratio&& ratio, int filled) {
    log_first_ = 0.0;
    team_.sync();
    for_each(team_, 1, states_ + 1, [&](int n) {
      ratio_[n] = ratio(n);
      y_[n] = n <= filled ? 1.0 : 0.0;
    });
    couple();
  }

  EPISWEEP_HD void couple() {
    for_each(team_, 1, states_, [&](int n) {
      from_below_[n + 1] = births_[n] / ratio_[n];
      from_above_[n] = deaths_[n + 1] * ratio_[n];
    });
  }

  EPISWEEP_HD void rescale(Mask<Value> lanes) {
    assign(lanes, log_first_, log_first_ + log(y_[1]));
    for_each(team_, 1, states_,
             [&](int n) { assign(lanes, ratio_[n], clamp(ratio_[n] * y_[n + 1] / y_[n], 1e-12, 1e100)); });
    for_each(team_, 1, states_ + 1, [&](int n) { assign(lanes, y_[n], 1.0); });
    couple();
  }

  // Returns the first state of `in`, which is what the flux into 0 needs.
  template <int Stage>
  EPISWEEP_INLINE Value stage(const Step<Value>& step, const Value* in, Value* out) {
    const Pack a = step.a[(Stage + 1) / 2];
    const Pack weight = step.dt * (Stage % 3 == 0 ? 1.0 / 6 : 1.0 / 3);
    const Pack ahead = step.dt * (Stage < 2 ? 0.5 : 1.0);
    const Value first = in[1];
    // Local copies, since a SIMD store may alias the members.
    const Value *below = from_below_, *above = from_above_, *births = births_, *deaths = deaths_, *y = y_;
    Value* total = total_;
    for (int n = 1 + span * team_.rank(), last = states_; n <= last; n += span * team_.size()) {
      const Pack here = get(in + n);
      const Pack infections = get(below + n) * get(in + n - 1) - get(births + n) * here;
      const Pack change = multiply_add(a, infections, get(above + n) * get(in + n + 1) - get(deaths + n) * here);
      set((Stage == 3 ? out : total) + n, multiply_add(weight, change, Stage == 0 ? here : get(total + n)));
      if (Stage < 3) set(out + n, multiply_add(ahead, change, Stage == 0 ? here : get(y + n)));
    }
    team_.sync();
    return first;
  }

  const Forcing<Value>& f_;
  int states_;
  const T& team_;
  Value log_first_ = 0.0;
  Value *y_, *trial_[2], *total_, *from_below_, *from_above_, *births_, *deaths_;
  Value* ratio_;  // weight n + 1 over weight n
};

}  // namespace episweep::inline EPISWEEP_TARGET::periodic
