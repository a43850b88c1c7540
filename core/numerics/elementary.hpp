// Small functions written once for every number type.
#pragma once

#include "core/numerics/scalar.hpp"

namespace episweep::inline EPISWEEP_TARGET {

// c0 + c1 x + c2 x^2 + ...
template <class Real, class First, class... Rest>
EPISWEEP_INLINE Real polynomial(const Real& x, const First& first, const Rest&... rest) {
  if constexpr (sizeof...(Rest) == 0) {
    return Real(first);
  } else {
    return multiply_add(polynomial(x, rest...), x, Real(first));
  }
}

template <class Real>
EPISWEEP_INLINE Real square(const Real& x) {
  return x * x;
}

template <class Real>
EPISWEEP_INLINE Real ceil(const Real& x) {
  return -floor(-x);
}

template <class Real>
EPISWEEP_INLINE Mask<Real> is_finite(const Real& x) {
  return abs(x) < infinity;
}

template <class Real>
EPISWEEP_INLINE Mask<Real> is_defined(const Real& x) {
  return abs(x) <= infinity;
}

template <class Real>
EPISWEEP_INLINE Mask<Real> all_lanes(bool value) {
  return Real(value ? 1.0 : 0.0) > 0.0;
}

// The mask of the lanes from `first` on, `count` of them.
template <class Real>
EPISWEEP_INLINE Mask<Real> lanes_from(int first, int count = 1) {
  return from_lanes<Real>([&](int i) { return i >= first && i < first + count ? 1.0 : 0.0; }) > 0.0;
}

// The nearest value in [low, high]; `low` for NaN, so the result is always safe as an index.
template <class Real, class Low, class High>
EPISWEEP_INLINE Real clamp(const Real& x, const Low& low, const High& high) {
  return select(x > low, min(x, Real(high)), Real(low));
}

// target = value in the lanes of `mask`.
template <class Real, class Value>
EPISWEEP_INLINE void assign(Mask<Real> mask, Real& target, const Value& value) {
  target = select(mask, Real(value), target);
}

// sin(2 pi x), with an absolute error under 1e-15 for any x.
template <class Real>
EPISWEEP_INLINE Real sin_turns(const Real& x) {
  const Real turn = x - floor(x + 0.25);  // in [-1/4, 3/4)
  const Real r = select(turn > 0.25, 0.5 - turn, turn);
  return r * polynomial(r * r, 6.283185307179586, -41.341702240399755, 81.60524927607362, -76.70585975282492,
                        42.058693925428685, -15.0946416761179, 3.8199280942271643, -0.7177337921413454,
                        0.10089695501646812);
}

template <class Real>
EPISWEEP_INLINE Real cos_turns(const Real& x) {
  return sin_turns(x + 0.25);
}

// log(e^a + e^b)
template <class Real>
EPISWEEP_HD Real log_sum(const Real& a, const Real& b) {
  const Real high = max(a, b);
  return select(is_finite(high), high + log1p(exp(-abs(a - b))), high);
}

// (e^x - 1) / x, accurate through x = 0.
template <class Real>
EPISWEEP_INLINE Real mean_exponential(const Real& x) {
  return select(abs(x) < 1e-100, Real(1.0), expm1(x) / x);
}

}  // namespace episweep::inline EPISWEEP_TARGET
