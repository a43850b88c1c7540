// Distributions of a duration, given by mean and variance or by a table, and the panels that integrate them.
#pragma once

#include "core/kernel/job.hpp"
#include "core/numerics/gamma_functions.hpp"

namespace episweep::inline EPISWEEP_TARGET {

enum class Family : std::uint8_t { lognormal, gamma, weibull, exponential, table };

// A function through the points (x, y) of a table, straight between them and level beyond the ends.
// The table holds all x, then all y.
struct Polyline {
  Table table;

  EPISWEEP_HD int points() const { return table.size / 2; }
  EPISWEEP_HD double x(int i) const { return table.data[i]; }
  EPISWEEP_HD double y(int i) const { return table.data[points() + i]; }

  // How many points lie at or before `at`.
  EPISWEEP_HD int passed(double at) const {
    int low = 0;
    for (int high = points(); low < high;) {
      const int middle = (low + high) / 2;
      if (x(middle) <= at) {
        low = middle + 1;
      } else {
        high = middle;
      }
    }
    return low;
  }

  EPISWEEP_HD double slope_of(int i) const {
    return i == 0 || i == points() ? 0.0 : (y(i) - y(i - 1)) / (x(i) - x(i - 1));
  }

  template <class Real>
  EPISWEEP_HD Real value(const Real& at) const {
    return from_lanes<Real>([&](int k) {
      const int i = passed(lane(at, k));
      const int anchor = min(i, points() - 1);
      return i == 0 || i == points() ? y(anchor) : y(anchor) + slope_of(i) * (lane(at, k) - x(anchor));
    });
  }

  template <class Real>
  EPISWEEP_HD Real slope(const Real& at) const {
    return from_lanes<Real>([&](int k) { return slope_of(passed(lane(at, k))); });
  }

  template <class Real>
  EPISWEEP_HD Real next_corner(const Real& at) const {
    return from_lanes<Real>([&](int k) {
      const int i = passed(lane(at, k));
      return i < points() ? x(i) : infinity;
    });
  }
};

// Where to cut the age axis so that an eight-point Gauss rule resolves a distribution on each panel.
template <class Real>
struct Panels {
  Real first;  // one panel covers all ages below this: they hold next to no mass
  Real last;   // the mass above this is negligible
  Real ratio;  // of a panel's ends
  Real width;
  Polyline corners;

  EPISWEEP_HD Real next(const Real& age) const {
    if (corners.points() > 0) return corners.next_corner(age);
    return select(age < first, first, min(age * ratio, age + width));
  }
};

template <class Real>
class Distribution {
 public:
  // `survival` is the table of a tabulated distribution: the mass above each corner. `shape_only` saves
  // the work that a gamma's density and tails need.
  EPISWEEP_HD Distribution(Family family, const Real& mean, const Real& variance, Table survival,
                           bool shape_only = false)
      : family_(family), survival_{family == Family::table ? survival : Table{}}, scale_(mean) {
    const Real spread = variance / (mean * mean);
    if (family == Family::lognormal) {
      shape_ = 1.0 / sqrt(log1p(spread));
      scale_ = mean / sqrt(1.0 + spread);
    } else if (family == Family::gamma) {
      shape_ = 1.0 / spread;
      if (!shape_only) front_ = 0.5 * log(shape_ / (2 * pi)) - stirling_remainder(shape_);
    } else if (family == Family::weibull) {
      shape_ = weibull_shape(spread);
      scale_ = mean * exp(-log_gamma(1.0 + 1.0 / shape_));
    }
    inverse_scale_ = 1.0 / scale_;
  }

  EPISWEEP_HD Family family() const { return family_; }
  EPISWEEP_HD const Real& shape() const { return shape_; }  // for the lognormal, 1 / (the sd of log age)

  EPISWEEP_HD Real density(const Real& age) const {
    constexpr double inverse_root_two_pi = 0.3989422804014327;
    const Real x = age * inverse_scale_;
    switch (family_) {
      case Family::lognormal: return inverse_root_two_pi * shape_ * exp(-0.5 * square(shape_ * log(x))) / age;
      case Family::gamma: return gamma_front(x) / age;
      case Family::weibull: {
        const Real power = shape_ * log(x);
        return shape_ * exp(power - exp(power)) / age;
      }
      case Family::exponential: return exp(-x) * inverse_scale_;
      default: return -survival_.slope(age);
    }
  }

  EPISWEEP_INLINE Tails<Real> lognormal_tails(const Real& age) const {
    constexpr double root_half = 0.7071067811865476;
    const Real z = root_half * shape_ * log(age * inverse_scale_);
    const Real part = 0.5 * erfc(abs(z));
    return {select(z < 0.0, part, 1.0 - part), select(z < 0.0, 1.0 - part, part)};
  }

  EPISWEEP_HD Tails<Real> tails(const Real& age) const {
    if (family_ == Family::lognormal) return lognormal_tails(age);
    const Real x = age * inverse_scale_;
    if (family_ == Family::gamma) {
      const auto narrow = shape_ >= double{large_shape};
      const Tails<Real> wide = incomplete_gamma(shape_, shape_ * x, select(narrow, Real(0.0), gamma_front(x)));
      if (!any(narrow)) return wide;
      const Tails<Real> expanded = narrow_gamma_tails(shape_, x);
      return {select(narrow, expanded.below, wide.below), select(narrow, expanded.above, wide.above)};
    }
    if (family_ == Family::table) {
      const Real above = survival_.value(age);
      return {1.0 - above, above};
    }
    const Real hazard = family_ == Family::weibull ? exp(shape_ * log(x)) : x;
    return {-expm1(-hazard), exp(-hazard)};
  }

  // The logarithm of the mass above an age so far into the upper tail that the mass may underflow. Not for a table.
  EPISWEEP_HD Real log_far_tail(const Real& age) const {
    const Real x = age * inverse_scale_;
    if (family_ == Family::lognormal) {
      const Real z = shape_ * log(x);
      return log(polynomial(1.0 / (z * z), 1.0, -1.0, 3.0, -15.0, 105.0) / (z * sqrt(2 * pi))) - 0.5 * z * z;
    }
    if (family_ != Family::gamma) return family_ == Family::weibull ? -exp(shape_ * log(x)) : -x;
    const Real unit_front = select(x > 1.0 && is_finite(x), Real(1.0), Real(0.0));
    return front_ + shape_ * (log(x) - (x - 1.0)) + log(incomplete_gamma(shape_, shape_ * x, unit_front).above);
  }

  // The limit of the hazard at great ages: 0 for a tail that is heavier than any exponential.
  EPISWEEP_HD Real final_hazard() const {
    constexpr double rounding = 1e-9;  // of a Weibull shape that stands for 1
    if (family_ == Family::lognormal) return 0.0;
    if (family_ == Family::table) return infinity;
    if (family_ != Family::weibull) return shape_ * inverse_scale_;
    return select(abs(shape_ - 1.0) < rounding, inverse_scale_, select(shape_ < 1.0, Real(0.0), Real(infinity)));
  }

  // Panels that leave out a share e^-depth at each end, of the mass e^-cut that lies below a cut-off.
  // A `fineness` of 2 halves them.
  EPISWEEP_HD Panels<Real> panels(const Real& depth, const Real& cut, double fineness) const {
    constexpr double no_ratio = 1e300;         // leaves the width alone to limit a panel
    constexpr double decay_lengths = 5.0;      // of an exponential tail, on one panel
    constexpr double gamma_deviations = 2.5;   // standard deviations of a narrow gamma law, on one panel
    constexpr double log_deviations = 2.2;     // standard deviations of log age, on one panel
    constexpr double log_hazard = 1.2;         // the rise of a Weibull law's log hazard, on one panel
    constexpr double cut_steepness = 0.6;      // a cut-off far in the lower tail lies where the density is steep
    constexpr double least_log_ratio = 1e-13;  // so that a panel always advances
    constexpr double most_log_ratio = 1.3;     // keeps a panel away from the singularity at age 0
    constexpr double least_first = 1e-290;     // panels grow by a ratio, so they cannot start from 0
    Panels<Real> panels{scale_, scale_ * depth, no_ratio, decay_lengths * scale_ / fineness, survival_};
    Real log_ratio = 700.0;  // no limit but the clamp below
    const Real steepness = max(cut_steepness * sqrt(cut), 1.0);
    if (family_ == Family::lognormal) {
      panels.first = scale_ * exp(-sqrt(2.0 * (depth + cut)) / shape_);
      panels.last = scale_ * exp(sqrt(2.0 * depth + 1.0 / square(shape_)) / shape_ + 1.0 / square(shape_));
      panels.width = infinity;
      log_ratio = log_deviations / (shape_ * steepness);
    } else if (family_ == Family::gamma) {
      const Real low = (depth + cut) / (shape_ + 1.0);
      const Real high = depth / shape_;
      panels.first = scale_ * exp(-low - sqrt(2.0 * low));
      panels.last = scale_ * (1.0 + 1.0 / shape_ + high + sqrt(2.0 * high));
      panels.width = scale_ * max(decay_lengths, gamma_deviations * sqrt(shape_)) / (shape_ * fineness);
      log_ratio = log_deviations / (sqrt(shape_) * steepness);
    } else if (family_ == Family::weibull) {
      panels.first = scale_ * exp(-(depth + cut) / (shape_ + 0.5));
      panels.last = scale_ * exp(log(depth + 3.0 / shape_) / shape_);
      panels.width = infinity;
      log_ratio = log_hazard / shape_;
    } else if (family_ == Family::table) {
      panels.last = survival_.x(survival_.points() - 1);
    }
    if (family_ != Family::exponential)
      panels.ratio = exp(clamp(log_ratio, least_log_ratio, most_log_ratio) / fineness);
    panels.width = max(panels.width, least_log_ratio * scale_);
    panels.first = max(panels.first, least_first);
    return panels;
  }

 private:
  // age * density, at x = age / mean. Written around the mode, so that a large shape does not cancel.
  EPISWEEP_HD Real gamma_front(const Real& x) const { return exp(front_ + shape_ * (log(x) - (x - 1.0))); }

  // Solves Γ(1 + 2y) / Γ(1 + y)^2 = 1 + spread for y = 1 / shape. The logarithm of the left side grows like a power
  // of y between 1 and 2, so secants in log-log coordinates converge from anywhere.
  EPISWEEP_HD static Real weibull_shape(const Real& spread) {
    constexpr double series_below = 0.005;  // where the difference of log gammas cancels
    constexpr int most_iterations = 30;
    constexpr double last_step = 1e-10;  // in log y
    const Real target = log(log1p(spread));
    const auto miss = [&](const Real& log_y) {
      const Real y = exp(log_y);
      const Real series = y * y *
                          polynomial(y, 1.6449340668482264, -2.4041138063191885, 3.788131317988984,
                                     -6.22156653086022, 10.512544973839308, -18.150286992874607);
      return log(select(y < series_below, series, log_gamma(1.0 + 2.0 * y) - 2.0 * log_gamma(1.0 + y))) - target;
    };
    Real at = 0.5 * target - 0.25;
    Real value = miss(at);
    Real slope = 1.7;
    auto active = is_finite(value);
    for (int iteration = 0; iteration < most_iterations && any(active); ++iteration) {
      const Real step = -value / slope;
      assign(active, at, at + step);
      const Real next = miss(at);
      slope = clamp((next - value) / step, 1.0, 2.0);
      value = next;
      active = active && abs(step) > last_step;
    }
    return exp(-at);
  }

  Family family_;
  Polyline survival_;
  Real scale_;
  Real inverse_scale_;
  Real shape_ = 1.0;
  Real front_ = 0.0;
};

}  // namespace episweep::inline EPISWEEP_TARGET
