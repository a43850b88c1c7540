// Where the first cases leave corners in the epidemic, and the steps that put a node there.
//
// They start and stop transmitting together, so the incidence jumps at those two ages, and has kinks at their sums.
// Within an element that holds such a time, I is only of first or second order.
#pragma once

#include "core/sir_infection_age/course.hpp"

namespace episweep::inline EPISWEEP_TARGET::infection_age {

template <class Real>
class Corners {
 public:
  EPISWEEP_HD Corners(const Course<Real>& course, const Parameters<Real>& p)
      : p_(p), onset_(p.latent_period), end_(course.infectious_until()) {
    const auto delayed = onset_ > 0.0 && onset_ < end_;
    const auto cut = onset_ < end_ && is_finite(end_);
    if (any(delayed)) rise_ = select(delayed, course.remaining(onset_) * course.rate(onset_), Real(0.0));
    if (any(cut)) fall_ = select(cut, course.remaining(end_) * course.rate(end_), Real(0.0));
  }

  EPISWEEP_HD Mask<Real> onset_is_greater() const { return rise_ > fall_; }
  // One of the two jumps then lies between nodes, and the error falls unevenly from one mesh to the next.
  EPISWEEP_HD Mask<Real> both_matter() const {
    constexpr double notable_share = 0.02;
    return min(rise_, fall_) > notable_share * max(rise_, fall_);
  }

  struct Nearby {
    Real nearest = undefined;  // of the corners that matter
    Real blur = 0.0;           // how far those that are no nodes may move I, in people
  };

  // The corners within reach of a peak.
  EPISWEEP_HD Nearby around(const Sample<Real>& peak, const Real& step) const {
    constexpr double reach = 1.5;         // in steps
    constexpr double least_share = 0.03;  // of the tolerance
    constexpr double blur_share = 0.2;    // of what a jump adds over a step
    Nearby found;
    const auto consider = [&](const Real& at, const Real& size) {
      const Real blur = p_.initial_infected * size * min(blur_share * step, at);
      const auto matters = abs(at - peak.at) < reach * step &&
                           blur > least_share * p_.tolerance * peak.value * min(size * step, 1.0);
      assign(matters && !(abs(found.nearest - peak.at) < abs(at - peak.at)), found.nearest, at);
      found.blur += select(matters && !is_node(at, step), blur, Real(0.0));
    };
    consider(onset_, rise_);
    consider(end_, fall_);
    consider(2.0 * onset_, rise_ * rise_ * min(step, onset_));
    consider(onset_ + end_, rise_ * fall_ * min(step, onset_));
    consider(2.0 * end_, fall_ * fall_ * step);
    return found;
  }

  // The longest step up to this one that has a node at `corner`, if that is defined and beyond the first step.
  EPISWEEP_HD static Real aligned(const Real& step, const Real& corner) {
    return select(corner > step && !is_node(corner, step), corner / ceil(corner / step), step);
  }

 private:
  EPISWEEP_INLINE static Mask<Real> is_node(const Real& at, const Real& step) {
    constexpr double rounding = 1e-9;
    return abs(at - step * floor(at / step + 0.5)) <= rounding * at;
  }

  const Parameters<Real>& p_;
  Real onset_, end_;
  Real rise_ = 0.0, fall_ = 0.0;  // the jumps of A there
};

}  // namespace episweep::inline EPISWEEP_TARGET::infection_age
