// The course of one infection: B(a), the share not yet removed at age a, and A(a), the rate of transmission.
#pragma once

#include "core/kernel/work.hpp"
#include "core/numerics/distribution.hpp"

namespace episweep::inline EPISWEEP_TARGET::infection_age {

inline constexpr double default_tolerance = 1e-4;

enum class Scheme : std::uint8_t { accurate, ier };
enum Curves : std::uint8_t { susceptible, infected, removed, incidence, density };

template <class Real>
struct Parameters {
  Family distribution;
  Real mean, variance, beta, latent_period, population, initial_infected;
  Real max_infectious_age, max_age, t_end, tolerance;
  Scheme scheme;
  int steps, series_points;
  Table survival, infectivity;
};

template <class Real>
struct Outputs {
  Output<Real> r0, growth_rate, attack_rate, peak_infected, peak_time, removed_at_end;
};

// The Gauss nodes of one panel, with B and A times the weights.
template <class Real>
struct PanelValues {
  Real age[8];
  Real remaining[8];
  Real transmitting[8];
};

template <class Real>
class Course {
 public:
  EPISWEEP_HD explicit Course(const Parameters<Real>& p)
      : p_(p), removal_(p.distribution, p.mean, p.variance, p.survival), factor_{p.infectivity} {
    const auto cut = is_finite(p.max_age);
    cut_ = removal_.tails(select(cut, p.max_age, p.mean));
    cut_ = {select(cut, cut_.below, Real(1.0)), select(cut, cut_.above, Real(0.0))};
    inverse_mass_ = 1.0 / cut_.below;
    if (factor_.points() > 0) survey_factor();
    if (p.distribution == Family::table) last_age_ = min(last_age_, p.survival.data[p.survival.size / 2 - 1]);
  }

  EPISWEEP_HD const Real& mass() const { return cut_.below; }
  EPISWEEP_HD Real infectious_until() const { return min(p_.max_infectious_age, p_.max_age); }
  EPISWEEP_HD Real largest_rate() const { return p_.beta * largest_factor_; }
  EPISWEEP_HD Real transmits_until() const { return min(infectious_until(), last_age_); }
  EPISWEEP_HD const Distribution<Real>& removal() const { return removal_; }

  // No epidemic grows faster than A's largest mean from age 0. A spike is a factor that stands far above that.
  EPISWEEP_HD Real sustained_rate() const { return p_.beta * min(largest_factor_, spike_height * largest_mean_); }
  EPISWEEP_HD bool spiky() const { return largest_factor_ > spike_height * largest_mean_; }
  EPISWEEP_HD double spike_age() const { return spike_age_; }

  // The table's factor is 0 up to the first of these ages, and from the second on.
  EPISWEEP_HD double silent_until() const {
    double age = 0;
    for (int i = 0; i < factor_.points() && factor_.y(i) == 0; ++i) age = factor_.x(i);
    return age;
  }
  EPISWEEP_HD double silent_from() const {
    double age = infinity;
    for (int i = factor_.points() - 1; i >= 0 && factor_.y(i) == 0; --i) age = factor_.x(i);
    return age;
  }

  // The integral of A e^{-ra} diverges at and below this r.
  EPISWEEP_HD Real least_growth() const {
    return select(is_finite(transmits_until()), Real(-infinity), 0.0 - removal_.final_hazard());
  }

  // B(a) e^{-ra}, where B itself may underflow.
  EPISWEEP_HD Real far_remaining(const Real& age, const Real& r) const {
    const Real tail = removal_.log_far_tail(age);
    const auto cut = is_finite(p_.max_age);
    const Real kept =
        any(cut) ? select(cut, -expm1(removal_.log_far_tail(p_.max_age) - tail), Real(1.0)) : Real(1.0);
    return select(tail > -infinity && kept > 0.0, exp(tail - r * age) * kept, Real(0.0));
  }

  // B(a) = 1 - F(a) / F(max_age), from whichever tail keeps its digits.
  EPISWEEP_HD Real remaining(const Real& age) const { return remaining_of(age, removal_.tails(age)); }

  // -B'(a)
  EPISWEEP_HD Real leaving(const Real& age) const {
    constexpr double least_age = 1e-200;  // a density may be infinite at 0
    return select(age < p_.max_age, removal_.density(max(age, least_age)) * inverse_mass_, Real(0.0));
  }

  // A(a) / B(a)
  EPISWEEP_INLINE Real rate(const Real& age) const {
    const Real inside = select(age >= p_.latent_period && age <= p_.max_infectious_age, p_.beta, Real(0.0));
    return factor_.points() > 0 ? inside * factor_.value(age) : inside;
  }

  EPISWEEP_HD Panels<Real> panels(const Real& depth, double fineness) const {
    Panels<Real> panels = removal_.panels(depth, -log(cut_.below), fineness);
    panels.last = min(select(cut_.below < 0.5, p_.max_age, panels.last), p_.max_age);
    return panels;
  }

  // The end of the panel that starts at `age`. No panel holds a jump or a kink of A.
  EPISWEEP_HD Real next_edge(const Panels<Real>& panels, const Real& age) const {
    Real edge = panels.next(age);
    assign(age < p_.latent_period, edge, min(edge, p_.latent_period));
    assign(age < p_.max_infectious_age, edge, min(edge, p_.max_infectious_age));
    return factor_.points() > 0 ? min(edge, factor_.next_corner(age)) : edge;
  }

  EPISWEEP_HD void sample(const Real& from, const Real& to, PanelValues<Real>& values) const {
    constexpr double smooth_ratio = 4.0;       // of a panel's ends, within which a polynomial follows the density
    constexpr double smooth_deviations = 4.0;  // nor may the panel be longer, as the one below a narrow law is
    const Gauss<8>& rule = gauss<8>();
    const Real length = to - from;
    for (int i = 0; i < 8; ++i) values.age[i] = from + length * rule.node[i];
    // The incomplete gamma function is slow. One value of it and the density give the rest, except next to age 0.
    const auto by_density = all_lanes<Real>(removal_.family() == Family::gamma) && to < smooth_ratio * from &&
                            removal_.shape() < double{large_shape} &&
                            square(length) * removal_.shape() < square(smooth_deviations * to);
    if (any(by_density)) {
      Real falling[8];
      Real fallen[8];
      for (int i = 0; i < 8; ++i) falling[7 - i] = length * leaving(values.age[i]);
      transform(rule.integral, falling, fallen);
      const Real last = remaining(to);
      for (int i = 0; i < 8; ++i) values.remaining[i] = last + fallen[7 - i];
    }
    const bool lognormal = removal_.family() == Family::lognormal;
    if (lognormal) sample_lognormal(values);
    const bool some_direct = !lognormal && any(!by_density);
    const bool all_direct = !any(by_density);
    for (int i = 0; i < 8; ++i) {
      if (some_direct) {
        const Real direct = remaining(values.age[i]);
        values.remaining[i] = all_direct ? direct : select(by_density, values.remaining[i], direct);
      }
      values.remaining[i] = select(length > 0.0, values.remaining[i] * (length * rule.weight[i]), Real(0.0));
      values.transmitting[i] = values.remaining[i] * rate(values.age[i]);
    }
  }

 private:
  static constexpr double spike_height = 4.0;

  EPISWEEP_INLINE Real remaining_of(const Real& age, const Tails<Real>& tails) const {
    const Real left = select(cut_.below < 0.5, cut_.below - tails.below, tails.above - cut_.above);
    return select(age > 0.0, select(age < p_.max_age, max(left * inverse_mass_, 0.0), Real(0.0)), Real(1.0));
  }

  EPISWEEP_FLAT void sample_lognormal(PanelValues<Real>& values) const {
    for (int i = 0; i < 8; ++i)
      values.remaining[i] = remaining_of(values.age[i], removal_.lognormal_tails(values.age[i]));
  }

  EPISWEEP_HD void survey_factor() {
    largest_factor_ = largest_mean_ = factor_.y(0);
    double area = factor_.x(0) * factor_.y(0);
    last_age_ = factor_.x(0);
    for (int i = 1; i < factor_.points(); ++i) {
      area += 0.5 * (factor_.y(i - 1) + factor_.y(i)) * (factor_.x(i) - factor_.x(i - 1));
      if (factor_.x(i) > 0) largest_mean_ = max(largest_mean_, area / factor_.x(i));
      if (factor_.y(i) > largest_factor_) spike_age_ = factor_.x(i);
      largest_factor_ = max(largest_factor_, factor_.y(i));
      if (factor_.y(i - 1) > 0) last_age_ = factor_.x(i);
    }
    const double final = factor_.y(factor_.points() - 1);
    largest_mean_ = max(largest_mean_, final);
    if (final > 0) last_age_ = infinity;
  }

  const Parameters<Real>& p_;
  Distribution<Real> removal_;
  Polyline factor_;
  double largest_factor_ = 1, largest_mean_ = 1, spike_age_ = 0;
  double last_age_ = infinity;  // past which the tables allow no transmission
  Tails<Real> cut_;
  Real inverse_mass_;
};

}  // namespace episweep::inline EPISWEEP_TARGET::infection_age
