// Elementary functions of SIMD numbers. xsimd's own lose digits in erfc and for subnormals, so these replace them.
//
// Relative error: exp, expm1, log and log1p under 1e-15; erfc under 1e-15 (8 + x^2). exp is 0 below -708 and
// infinite above 709. The polynomials are Chebyshev fits made at 50 digits.
#pragma once

#include "core/numerics/elementary.hpp"
#include "core/numerics/lanes.hpp"

namespace episweep::inline EPISWEEP_TARGET {

inline constexpr double log_two_high = 0.693147180369123816490;
inline constexpr double log_two_low = 1.90821492927058770002e-10;

// Splits e^x into power * (1 + rest), where power is a power of two.
template <int Count>
EPISWEEP_INLINE Lanes<Count> split_exponential(const Lanes<Count>& x, Lanes<Count>& power) {
  constexpr double shift = 6755399441055744.0 + 1023;  // 1.5 * 2^52 leaves the biased exponent in the low bits
  const Lanes<Count> shifted = multiply_add(x, 1.4426950408889634, shift);
  const Lanes<Count> n = shifted - shift;
  const Lanes<Count> r = multiply_add(n, -log_two_low, multiply_add(n, -log_two_high, x));
  power = shifted.with_bits([](const BatchBits& bits) { return bits << 52; });
  const Lanes<Count> square = r * r;
  const Lanes<Count> even = polynomial(square, 0.5000000000000001, 0.041666666666623824, 0.0013888888917367081,
                                       2.4801521057868204e-05, 2.7620201591031547e-07);
  const Lanes<Count> odd = polynomial(square, 0.16666666666666669, 0.008333333333330039, 0.00019841269863171557,
                                      2.7557268276905696e-06, 2.5100472505694996e-08);
  return multiply_add(square, multiply_add(odd, r, even), r);
}

template <int Count>
inline Lanes<Count> exp(const Lanes<Count>& x) {
  Lanes<Count> power;
  const Lanes<Count> rest = split_exponential(x, power);
  return select(x < -708.0, 0.0, select(x > 709.0, infinity, multiply_add(power, rest, power)));
}

template <int Count>
EPISWEEP_INLINE Lanes<Count> exp_bounded(const Lanes<Count>& x) {
  Lanes<Count> power;
  const Lanes<Count> rest = split_exponential(x, power);
  return multiply_add(power, rest, power);
}

// Both come from the even and odd halves of one series, which is cheaper than a division. Relative error under
// 2e-16 (4 + |x|).
template <int Count>
EPISWEEP_INLINE Lanes<Count> exp_and_inverse(const Lanes<Count>& x, Lanes<Count>& inverse) {
  constexpr double shift = 6755399441055744.0 + 1023;
  const Lanes<Count> shifted = multiply_add(x, 1.4426950408889634, shift);
  const Lanes<Count> r = multiply_add(shifted - shift, -0.6931471805599453, x);
  const Lanes<Count> square = r * r;
  const Lanes<Count> even = polynomial(square, 1.0, 0.5000000000000001, 0.041666666666623824, 0.0013888888917367081,
                                       2.4801521057868204e-05, 2.7620201591031547e-07);
  const Lanes<Count> odd = polynomial(square, 1.0, 0.16666666666666669, 0.008333333333330039,
                                      0.00019841269863171557, 2.7557268276905696e-06, 2.5100472505694996e-08);
  const Lanes<Count> power = shifted.with_bits([](const BatchBits& bits) { return bits << 52; });
  inverse = multiply_add(-odd, r, even) *
            power.with_bits([](const BatchBits& bits) { return BatchBits(0x7fe0000000000000) - bits; });
  return multiply_add(odd, r, even) * power;
}

template <int Count>
inline Lanes<Count> expm1(const Lanes<Count>& x) {
  Lanes<Count> power;
  const Lanes<Count> rest = split_exponential(x, power);
  return select(x < -708.0, -1.0, select(x > 709.0, infinity, multiply_add(power, rest, power - 1.0)));
}

template <int Count>
inline Lanes<Count> log(const Lanes<Count>& x) {
  using Real = Lanes<Count>;
  constexpr std::uint64_t root_half = 0x3fe6a09e667f3bcd;
  constexpr std::uint64_t offset = 0x3ff0000000000000 - root_half;
  const auto tiny = x < 1e-300;
  const Real normal = select(tiny, x * 0x1p200, x);
  // x = 2^n m with m between sqrt(1/2) and sqrt(2).
  const Real m = normal.with_bits([](const BatchBits& bits) {
    return ((bits + BatchBits(offset)) & BatchBits(0x000fffffffffffff)) + BatchBits(root_half);
  });
  const Real biased = normal.with_bits(
      [](const BatchBits& bits) { return ((bits + BatchBits(offset)) >> 52) | BatchBits(0x4330000000000000); });
  const Real n = biased - select(tiny, Real(0x1p52 + 1223), Real(0x1p52 + 1023));
  const Real s = (m - 1.0) / (m + 1.0);
  const Real value =
      s * polynomial(s * s, 2.0, 0.666666666666667, 0.3999999999989819, 0.28571428626570206, 0.2222221103781659,
                     0.18182896183483085, 0.15331487235865734, 0.14619343453512615);
  const Real special = select(x == 0.0, Real(-infinity), select(x > 0.0, x, Real(undefined)));
  return select(x > 0.0 && x < infinity, multiply_add(n, log_two_high, multiply_add(n, log_two_low, value)),
                special);
}

template <int Count>
inline Lanes<Count> log1p(const Lanes<Count>& x) {
  const Lanes<Count> sum = 1.0 + x;
  const Lanes<Count> lost = (x - (sum - 1.0)) / sum;  // what rounding took from the sum
  return log(sum) + select(sum > 0.0 && sum < infinity, lost, 0.0);
}

template <int Count>
inline Lanes<Count> erfc(const Lanes<Count>& x) {
  using Real = Lanes<Count>;
  const Real size = select(abs(x) > 26.7, 26.7, abs(x));
  const Real inverse = 1.0 / ((size + 4.0) * (1.0 + 2.0 * size));
  const Real t = (size - 4.0) * (1.0 + 2.0 * size) * inverse;
  const Real even =
      polynomial(t * t, 1.2329951186255526, 0.01537965210261916, -0.10103906603592269, -0.06633036583034055,
                 -0.016197733732507325, -0.000757776222903994, 0.00015063662326856968, -1.1267040989200013e-05,
                 3.735200516935476e-07, -2.8282387686304026e-09, 1.5316441858258544e-08);
  const Real odd =
      polynomial(t * t, -0.139621116840574, 0.06809705425583212, 0.0937328349650391, 0.037167515981043675,
                 0.005031966784374783, -0.00019924332323302088, -2.443209021438375e-05, 5.753967319908465e-06,
                 -8.484173089833136e-07, 9.921475236302713e-08);
  const Real tail = exp(-size * size) * multiply_add(odd, t, even) * (size + 4.0) * inverse;
  return select(x < 0.0, 2.0 - tail, tail);
}

}  // namespace episweep::inline EPISWEEP_TARGET
