// The master equation under cosine seasons, by the implicit midpoint rule: one tridiagonal solve a step.
//
// No stability limits the step, and the rule is symmetric, so its error is a series in the square of the step. The
// probabilities are plain numbers, so the smallest that matters must be above underflow.
#pragma once

#include "core/sis_periodic/forcing.hpp"

namespace episweep::inline EPISWEEP_TARGET::periodic {

template <class Real>
class Midpoint {
 public:
  // A step in the trough is 1 - `grading` of the mean, and one at the crest 1 + `grading`.
  EPISWEEP_HD Midpoint(const Forcing<Real>& f, int states, const Real& grading, Scratch<Real>& scratch)
      : f_(f),
        states_(states),
        rows_((states + block - 1) / block * block),
        grading_(grading),
        own_(scratch.take_fast(rows_)),
        from_above_(scratch.take_fast(rows_)),
        births_(reinterpret_cast<double*>(scratch.take_fast(rows_))) {
    for (int row = 0; row < rows_; ++row) births_[row] = max((row + 1) * (1 - (row + 1.0) / states), 0.0);
  }

  // Of a distribution. Row 0 is one case, and those past the states stay empty.
  EPISWEEP_HD int rows() const { return rows_; }

  // Near equilibrium at the greatest a(t).
  EPISWEEP_HD void start_spread(Real* y) const {
    const Real r0 = f_.extremes().value / f_.b;
    y[0] = 1.0;
    for (int row = 1; row < rows_; ++row) y[row] = y[row - 1] * r0 * (births_[row - 1] / (row + 1));
  }

  EPISWEEP_HD void start_from_one(Real* y) const {
    for (int row = 0; row < rows_; ++row) y[row] = row == 0 ? 1.0 : 0.0;
  }

  EPISWEEP_HD Real mass(const Real* y) const {
    Real sum = 0.0;
    for (int row = 0; row < states_; ++row) sum += y[row];
    return sum;
  }

  EPISWEEP_HD void normalise(Real* y, Mask<Real> lanes) const {
    const Real scale = select(lanes, 1.0 / mass(y), Real(1.0));
    for (int row = 0; row < states_; ++row) y[row] *= scale;
  }

  struct Period {
    Real lost = 0.0;       // the mass absorbed at 0
    Real loss_time = 0.0;  // the time integral of the mass absorbed so far
  };

  // From the crest of the seasons, or from their trough where `side` is -1.
  EPISWEEP_HD Period run_period(Real* y, const Real& steps, const Real& side, Mask<Real> active) const {
    const Real share = 1.0 / steps;
    const Real grading = side * grading_;
    const int count = largest(steps, active);
    Period period;
    for (int k = 0; k < count; ++k) {
      const Real even = (k + 0.5) * share;
      const Real phase = even + (0.5 / pi) * grading * sin_turns(even);
      const Real length = f_.period * share * (1.0 + grading * cos_turns(even));
      const Real half = select(active && steps > static_cast<double>(k), 0.5 * length, Real(0.0));
      const Real a = f_.a0 * (1.0 + side * abs(f_.epsilon) * cos_turns(phase));
      const Real lost = 2.0 * half * f_.b * advance(y, half * a, half * f_.b);
      period.loss_time += half * (2.0 * period.lost + lost);
      period.lost += lost;
    }
    return period;
  }

 private:
  static constexpr int block = 4;

  // `a` and `b` are the rates times half the step, and 0 leaves y as it is. Returns P_1 at the step's middle.
  // Within a block the pivots are ratios of minors, so that no division there waits for another.
  EPISWEEP_HD Real advance(Real* y, const Real a, const Real b) const {
    Real *const own = own_, *const from_above = from_above_;
    const double* const births = births_;
    const int rows = rows_;
    Real inverse = 0.0;  // of the last pivot
    Real up = 0.0;       // the last row's rate of infection
    Real down = b;       // this row's rate of recovery
    Real known = 0.0;
    for (int first = 0; first < rows; first += block) {
      Real minor_before = inverse;
      Real minor = 1.0;
      EPISWEEP_UNROLL for (int k = 0; k < block; ++k) {
        const int row = first + k;
        const Real next_up = a * births[row];
        const Real next_minor = (1.0 + down + next_up) * minor - (up * down) * minor_before;
        inverse = minor / next_minor;
        minor_before = minor;
        minor = next_minor;
        own[row] = known = multiply_add(up, known, y[row]) * inverse;
        down += b;
        from_above[row] = down * inverse;
        up = next_up;
      }
    }
    Real middle = 0.0;
    for (int row = rows - 1; row >= 0; --row) {
      middle = multiply_add(from_above[row], middle, own[row]);
      y[row] = multiply_add(middle, Real(2.0), -y[row]);
    }
    return middle;
  }

  const Forcing<Real>& f_;
  int states_;
  int rows_;  // whole blocks
  Real grading_;
  Real *own_, *from_above_;  // at a step's middle, P_n = own + from_above P_{n+1}
  double* births_;
};

}  // namespace episweep::inline EPISWEEP_TARGET::periodic
