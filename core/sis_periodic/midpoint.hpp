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
        from_next_(scratch.take_fast(rows_)),
        births_(reinterpret_cast<double*>(scratch.take_fast(rows_ + 1)) + 1) {
    for (int row = -1; row < rows_; ++row) births_[row] = max((row + 1) * (1 - (row + 1.0) / states), 0.0);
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
    Real half = 0.0;  // of the last step's length
    const auto absorb = [&](const Real& middle_of_first) {
      const Real lost = 2.0 * half * f_.b * middle_of_first;
      period.loss_time += half * (2.0 * period.lost + lost);
      period.lost += lost;
    };
    for (int row = 0; row < rows_; ++row) {  // as after a step of length 0
      own_[row] = y[row];
      from_next_[row] = 0.0;
    }
    for (int k = 0; k <= count; ++k) {
      const Real even = (k + 0.5) * share;
      const Real phase = even + (0.5 / pi) * grading * sin_turns(even);
      const Real length = f_.period * share * (1.0 + grading * cos_turns(even));
      const Real next = select(active && steps > static_cast<double>(k), 0.5 * length, Real(0.0));
      const Real a = f_.a0 * (1.0 + side * abs(f_.epsilon) * cos_turns(phase));
      if (k % 2 == 0) {
        absorb(own_[0]);
        pass<true>(y, next * a, next * f_.b);
      } else {
        absorb(pass<false>(y, next * a, next * f_.b));
      }
      half = next;
    }
    return period;
  }

 private:
  static constexpr int block = 4;

  // Finishes a step by substitution and eliminates for the next, row by row, so that neither waits for itself
  // alone. The passes therefore run up and down in turn. `a` and `b` are the rates times half the next step, and 0
  // leaves y as it is. Returns the last row's probability at the middle of the finished step. Within a block the
  // pivots are ratios of minors, so that no division there waits for another.
  template <bool Upward>
  EPISWEEP_HD Real pass(Real* y, const Real a, const Real b) const {
    Real *const own = own_, *const from_next = from_next_;
    const double* const births = births_;
    const int rows = rows_;
    Real middle = 0.0;
    Real inverse = 0.0;  // of the last pivot
    Real known = 0.0;
    Real arriving = 0.0;  // the rate from the last row to this one
    Real down = Upward ? b : b * static_cast<double>(rows);
    Real up = Upward ? Real(0.0) : a * births[rows - 1];
    for (int first = 0; first < rows; first += block) {
      Real minor_before = inverse;
      Real minor = 1.0;
      EPISWEEP_UNROLL for (int k = 0; k < block; ++k) {
        const int row = Upward ? first + k : rows - 1 - first - k;
        middle = multiply_add(from_next[row], middle, own[row]);
        const Real start = y[row] = multiply_add(middle, Real(2.0), -y[row]);
        if constexpr (Upward) up = a * births[row];
        const Real next_minor = (1.0 + down + up) * minor - (arriving * (Upward ? down : up)) * minor_before;
        inverse = minor / next_minor;
        minor_before = minor;
        minor = next_minor;
        own[row] = known = multiply_add(arriving, known, start) * inverse;
        arriving = Upward ? up : down;
        if constexpr (Upward) {
          down += b;
        } else {
          down -= b;
          up = a * births[row - 1];
        }
        from_next[row] = (Upward ? down : up) * inverse;
      }
    }
    return middle;
  }

  const Forcing<Real>& f_;
  int states_;
  int rows_;  // whole blocks
  Real grading_;
  Real *own_, *from_next_;  // at a step's middle, P_n is own + from_next times that of the next row eliminated
  double* births_;
};

}  // namespace episweep::inline EPISWEEP_TARGET::periodic
