// The master equation on the states 1 to N, by Runge-Kutta steps short enough to keep every probability positive.
//
// P_n is held as y_n times a weight, of which only the ratios and the logarithm of the first are stored. Rescaling
// moves y into the weights, so probabilities of e^-5000 keep all their digits. Two more states ride along with the
// weight of state 1: state 0 gathers the absorbed mass, and state -1 its integral over time. Rates are relative
// to b.
#pragma once

#include "core/sis_periodic/extinction.hpp"

namespace episweep::inline EPISWEEP_TARGET::periodic {

inline constexpr int master_halo = 10;  // rows before and after the states, which a step reads
EPISWEEP_HD constexpr double master_scratch(double states) { return 7 * (states + 8 * (2 * master_halo + 2)); }

// `Value` is a state's number, and `Pack` what one operation takes: the same, or lanes across states. Each such
// lane has a run of states to itself, so that a state's neighbours are in the rows before and after it.
template <class Pack, class Value, class T>
class Master {
 public:
  EPISWEEP_HD Master(const Forcing<Value>& forcing, int states, const T& team, Scratch<Value> scratch)
      : f_(forcing), states_(states), rows_(2 * ((states + 1) / (2 * span) + 1)), team_(team) {
    const auto take = [&](int each) {
      return scratch.take_fast(each * (rows_ + 2 * master_halo)) + each * master_halo;
    };
    y_ = take(span);
    next_ = team.size() == 1 ? y_ : take(span);
    links_ = reinterpret_cast<Link*>(take(3 * span));
    ratio_ = scratch.take(states + 1);
    marked_ = scratch.take(states + 1);
    for_each_place([&](int row, int k, int n) {
      entry(links_[row].births, k) = births(n);
      next_[row * span + k] = 0.0;
    });
  }

  EPISWEEP_HD Value fastest() const { return fastest_rate(f_, states_); }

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

  EPISWEEP_HD Period run_period(const Mesh<Value>& mesh, bool rescaled, Mask<Value> active) {
    constexpr int smooth_interval = 128;  // steps between rescalings, which must keep y in range
    constexpr int jump_interval = 16;     // y drifts faster after a jump of a(t)
    Value log_flux = -infinity;
    Value phase = select(active, Value(0.0), Value(1.0));
    const Value per_recovery = 1.0 / f_.b;
    const int interval = f_.shape == Shape::cosine ? smooth_interval : jump_interval;
    once(team_, [&] { y_[place_of(0)] = y_[place_of(-1)] = 0.0; });
    for (int count = 1; any(phase < 1.0); ++count) {
      const auto moving = phase < 1.0;
      const Step<Value> step = mesh.step(phase);
      advance(step.dt * f_.b, step.a[0] * per_recovery, step.a[1] * per_recovery, step.a[2] * per_recovery);
      phase = step.phase;
      const auto due = moving && (phase >= 1.0 || all_lanes<Value>(count % interval == 0));
      if (!rescaled || !any(due)) continue;
      assign(due, log_flux, log_sum(log_flux, log(y_[place_of(0)]) + log_first_));
      rescale(due);
    }
    return {log_flux, y_[place_of(-1)] * per_recovery};
  }

  // The logarithm of the mass, after a rescaled period.
  EPISWEEP_HD Value log_mass() const {
    constexpr double carry = 1e100;  // the sum is carried in powers of this, so that it cannot overflow
    constexpr double inverse_carry = 1e-100;
    constexpr double log_carry = 230.25850929940457;
    Value sum = 1.0;
    Value unit = 1.0;
    Value overflows = 0.0;
    for (int n = states_ - 1; n >= 1; --n) {
      sum = multiply_add(sum, ratio_[n], unit);
      const auto large = sum > carry;
      const auto small = sum < 1.0 && overflows > 0.0;
      if (!any(large || small)) continue;
      overflows += select(large, Value(1.0), select(small, Value(-1.0), Value(0.0)));
      sum *= select(large, Value(inverse_carry), select(small, Value(carry), Value(1.0)));
      unit = select(overflows > 1.0, Value(0.0), select(overflows > 0.0, Value(inverse_carry), Value(1.0)));
    }
    return log_first_ + log(sum) + overflows * log_carry;
  }

  // The mass, if it has never been rescaled.
  EPISWEEP_HD Value mass() const {
    Value sum = 0.0;
    for (int n = 1; n <= states_; ++n) sum += y_[place_of(n)];
    team_.sync();
    return sum;
  }

  EPISWEEP_HD void normalise(Mask<Value> lanes, const Value& log_mass) {
    assign(lanes, log_first_, log_first_ - log_mass);
  }

  // Keeps the distribution for `moved`, after a rescaled period.
  EPISWEEP_HD void mark() {
    team_.sync();
    for_each(team_, 0, states_, [&](int n) { marked_[n] = n == 0 ? log_first_ : ratio_[n]; });
  }

  // The largest change since `mark` in the logarithm of the chance of n cases or fewer. Fewer cases die out sooner,
  // so the logarithm of a period's flux from the two distributions differs by no more than this.
  EPISWEEP_HD Value moved() const {
    Value before = marked_[0];
    Value now = log_first_;
    Value sum_before = before;
    Value sum_now = now;
    Value most = abs(now - before);
    for (int n = 1; n < states_; ++n) {
      before += log(marked_[n]);
      now += log(ratio_[n]);
      sum_before = log_sum(sum_before, before);
      sum_now = log_sum(sum_now, now);
      most = max(most, abs(sum_now - sum_before));
    }
    return most;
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

  // The flow from state n to n + 1 is a * births * y_n - deaths * y_{n+1}, in the weight of state n.
  struct Link {
    Pack births, deaths;
    Pack conversion;  // from the weight of state n - 1
  };

  EPISWEEP_INLINE static Value& entry(Pack& pack, int k) { return reinterpret_cast<Value*>(&pack)[k]; }
  EPISWEEP_HD bool is_case(int n) const { return n >= 1 && n <= states_; }
  EPISWEEP_HD double births(int n) const { return is_case(n) ? n * (1 - static_cast<double>(n) / states_) : 0.0; }
  EPISWEEP_HD int place_of(int n) const { return span == 1 ? n + 1 : (n + 1) % rows_ * span + (n + 1) / rows_; }

  // Calls body(row, lane, state) for every place of an array. The halo repeats the neighbouring lanes' states.
  template <class Body>
  EPISWEEP_HD void for_each_place(Body&& body) const {
    for_each(team_, -master_halo, rows_ + master_halo, [&](int row) {
      for (int k = 0; k < span; ++k) body(row, k, k * rows_ + row - 1);
    });
  }

  template <class Ratio>
  EPISWEEP_HD void start(Ratio&& ratio, int filled) {
    log_first_ = 0.0;
    team_.sync();
    for_each(team_, 1, states_ + 1, [&](int n) { ratio_[n] = ratio(n); });
    for_each_place([&](int row, int k, int n) { y_[row * span + k] = n >= 1 && n <= filled ? 1.0 : 0.0; });
    couple();
  }

  EPISWEEP_HD void couple() {
    for_each_place([&](int row, int k, int n) {
      entry(links_[row].conversion, k) = n > 1 && n <= states_ ? 1.0 / ratio_[n - 1] : Value(n == 1 ? 1.0 : 0.0);
      entry(links_[row].deaths, k) =
          n >= 1 && n < states_ ? (n + 1.0) * ratio_[n] : Value(n == 0 || n == -1 ? 1.0 : 0.0);
    });
  }

  EPISWEEP_HD void rescale(Mask<Value> lanes) {
    constexpr double least_ratio = 1e-12;  // `couple` divides by a ratio
    constexpr double most_ratio = 1e100;   // and `log_mass` multiplies by one
    assign(lanes, log_first_, log_first_ + log(y_[place_of(1)]));
    for_each(team_, 1, states_, [&](int n) {
      assign(lanes, ratio_[n], clamp(ratio_[n] * y_[place_of(n + 1)] / y_[place_of(n)], least_ratio, most_ratio));
    });
    for_each_place([&](int row, int k, int n) { assign(lanes, y_[row * span + k], is_case(n) ? 1.0 : 0.0); });
    couple();
  }

  // A stage of a Runge-Kutta step, on its way up the rows.
  struct Stage {
    Pack here = 0.0;
    Pack next = 0.0;
    Pack flow = 0.0;  // from the row below, in that row's weight

    // The derivative at this row. Then moves on.
    EPISWEEP_INLINE Pack slope(const Link& link, const Pack& a) {
      const Pack onward = a * link.births * here - link.deaths * next;
      const Pack change = link.conversion * flow - onward;
      here = next;
      flow = onward;
      return change;
    }
  };

  // One classical Runge-Kutta step in one pass: each stage runs two rows behind the one before, so the stages stay
  // in registers and none waits for another. A lane or a member works out again the four rows that it needs on
  // either side of its own.
  EPISWEEP_HD void advance(const Pack dt, const Pack a_start, const Pack a_middle, const Pack a_end) {
    Pack *const in = reinterpret_cast<Pack*>(y_), *const out = reinterpret_cast<Pack*>(next_);
    const int rows = rows_;
    if constexpr (span > 1) {
      // What the first and the last lane take from beyond the ends is multiplied by 0.
      for (int row = 0; row < 4; ++row) {
        in[row - 4] = load<Pack>(y_ + (rows + row - 4) * span - 1);
        in[rows + row] = load<Pack>(y_ + row * span + 1);
      }
    }
    const int share = 2 * ((rows / 2 + team_.size() - 1) / team_.size());
    const int first = min(share * team_.rank(), rows);
    const int end = min(first + share, rows);
    const Pack half = 0.5 * dt;
    const Pack sixth = (1.0 / 6) * dt;
    const int start = span == 1 && first == 0 ? 0 : first - 4;
    const Link* link = links_ + start;
    const Pack* y = in + start;
    Stage one{y[0]};
    Stage two;
    Stage three;
    Stage four;
    Pack sums[6] = {0.0, 0.0, 0.0, 0.0, 0.0, 0.0};  // of the slopes so far, for the last six rows
    const auto next_row = [&]() __attribute__((always_inline)) {
      const Pack result = multiply_add(sixth, sums[5] + four.slope(link[-6], a_end), y[-6]);
      const Pack k3 = three.slope(link[-4], a_middle);
      four.next = multiply_add(dt, k3, y[-4]);
      const Pack k2 = two.slope(link[-2], a_middle);
      three.next = multiply_add(half, k2, y[-2]);
      one.next = y[1];
      const Pack k1 = one.slope(link[0], a_start);
      two.next = multiply_add(half, k1, y[0]);
      sums[5] = sums[4];
      sums[4] = multiply_add(k3, Pack(2.0), sums[3]);
      sums[3] = sums[2];
      sums[2] = multiply_add(k2, Pack(2.0), sums[1]);
      sums[1] = sums[0];
      sums[0] = k1;
      ++link;
      EPISWEEP_RELOAD(link);
      ++y;
      EPISWEEP_RELOAD(y);
      return result;
    };
    for (int row = start; row < first + 6; ++row) next_row();
    for (Pack* to = out + first; to < out + end; to += 2) {
      to[0] = next_row();
      to[1] = next_row();
    }
    y_ = reinterpret_cast<Value*>(out);
    next_ = reinterpret_cast<Value*>(in);
    team_.sync();
  }

  const Forcing<Value>& f_;
  int states_;
  int rows_;  // even
  const T& team_;
  Value log_first_ = 0.0;
  Value *y_, *next_;  // the same array unless members share the rows
  Link* links_;
  Value* ratio_;   // weight n + 1 over weight n
  Value* marked_;  // an earlier log_first_, and then its ratios
};

}  // namespace episweep::inline EPISWEEP_TARGET::periodic
