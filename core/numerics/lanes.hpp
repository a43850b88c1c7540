// A SIMD number: one lane for each parameter point, over `Count` registers of the target's widest kind.
//
// No operation here looks across lanes, so a lane's bits never depend on its neighbours.
#pragma once

#include <xsimd/xsimd.hpp>

#include "core/numerics/scalar.hpp"

namespace episweep::inline EPISWEEP_TARGET {

using Batch = xsimd::batch<double>;
using BatchBits = xsimd::batch<std::uint64_t>;

// The body of a function that fills each register of its result.
#define EPISWEEP_EACH(Result, expression)                                        \
  Result result;                                                                 \
  EPISWEEP_UNROLL for (int k = 0; k < Count; ++k) result.part[k] = (expression); \
  return result

// The same for arithmetic. A benchmark defines EPISWEEP_TALLY to count the operations of each kind.
#ifndef EPISWEEP_TALLY
#define EPISWEEP_TALLY(kind, lanes) static_cast<void>(0)
#endif
#define EPISWEEP_COMPUTE(kind, Result, expression) \
  EPISWEEP_TALLY(kind, Batch::size* Count);        \
  EPISWEEP_EACH(Result, expression)

template <int Count>
struct LaneMask {
  xsimd::batch_bool<double> part[Count];

  using Self = const LaneMask&;
  friend EPISWEEP_INLINE LaneMask operator&&(Self a, Self b) { EPISWEEP_EACH(LaneMask, a.part[k] & b.part[k]); }
  friend EPISWEEP_INLINE LaneMask operator||(Self a, Self b) { EPISWEEP_EACH(LaneMask, a.part[k] | b.part[k]); }
  friend EPISWEEP_INLINE LaneMask operator!(Self a) { EPISWEEP_EACH(LaneMask, ~a.part[k]); }
  friend EPISWEEP_INLINE bool any(Self a) {
    auto joined = a.part[0];
    EPISWEEP_UNROLL for (int k = 1; k < Count; ++k) joined = joined | a.part[k];
    return xsimd::any(joined);
  }
};

template <int Count>
struct Lanes {
  Batch part[Count];

  Lanes() = default;
  EPISWEEP_INLINE Lanes(double value) {  // implicit, so that formulas mix constants and lanes
    EPISWEEP_UNROLL for (int k = 0; k < Count; ++k) part[k] = Batch(value);
  }

  using Self = const Lanes&;
  using Flags = LaneMask<Count>;
  friend EPISWEEP_INLINE Lanes operator+(Self a, Self b) { EPISWEEP_COMPUTE(sums, Lanes, a.part[k] + b.part[k]); }
  friend EPISWEEP_INLINE Lanes operator-(Self a, Self b) { EPISWEEP_COMPUTE(sums, Lanes, a.part[k] - b.part[k]); }
  friend EPISWEEP_INLINE Lanes operator*(Self a, Self b) {
    EPISWEEP_COMPUTE(products, Lanes, a.part[k] * b.part[k]);
  }
  friend EPISWEEP_INLINE Lanes operator/(Self a, Self b) {
    EPISWEEP_COMPUTE(divisions, Lanes, a.part[k] / b.part[k]);
  }
  // For AVX-512, xsimd's own subtracts from 0, which loses the sign of a zero.
  friend EPISWEEP_INLINE Lanes operator-(Self a) { EPISWEEP_EACH(Lanes, Batch(-a.part[k].data)); }
  friend EPISWEEP_INLINE Flags operator<(Self a, Self b) { EPISWEEP_COMPUTE(others, Flags, a.part[k] < b.part[k]); }
  friend EPISWEEP_INLINE Flags operator<=(Self a, Self b) {
    EPISWEEP_COMPUTE(others, Flags, a.part[k] <= b.part[k]);
  }
  friend EPISWEEP_INLINE Flags operator==(Self a, Self b) {
    EPISWEEP_COMPUTE(others, Flags, a.part[k] == b.part[k]);
  }
  friend EPISWEEP_INLINE Flags operator>(Self a, Self b) { return b < a; }
  friend EPISWEEP_INLINE Flags operator>=(Self a, Self b) { return b <= a; }
  EPISWEEP_INLINE Lanes& operator+=(Self b) { return *this = *this + b; }
  EPISWEEP_INLINE Lanes& operator-=(Self b) { return *this = *this - b; }
  EPISWEEP_INLINE Lanes& operator*=(Self b) { return *this = *this * b; }

  friend EPISWEEP_INLINE Lanes min(Self a, Self b) {
    EPISWEEP_COMPUTE(others, Lanes, xsimd::min(a.part[k], b.part[k]));
  }
  friend EPISWEEP_INLINE Lanes max(Self a, Self b) {
    EPISWEEP_COMPUTE(others, Lanes, xsimd::max(a.part[k], b.part[k]));
  }
  friend EPISWEEP_INLINE Lanes abs(Self a) { EPISWEEP_EACH(Lanes, xsimd::abs(a.part[k])); }
  friend EPISWEEP_INLINE Lanes floor(Self a) { EPISWEEP_COMPUTE(others, Lanes, xsimd::floor(a.part[k])); }
  friend EPISWEEP_INLINE Lanes sqrt(Self a) { EPISWEEP_COMPUTE(roots, Lanes, xsimd::sqrt(a.part[k])); }
  friend EPISWEEP_INLINE Lanes multiply_add(Self a, Self b, Self c) {
    EPISWEEP_COMPUTE(fused, Lanes, xsimd::fma(a.part[k], b.part[k], c.part[k]));
  }
  friend EPISWEEP_INLINE Lanes select(const Flags& mask, Self yes, Self no) {
    EPISWEEP_EACH(Lanes, xsimd::select(mask.part[k], yes.part[k], no.part[k]));
  }
  friend EPISWEEP_INLINE void store(double* to, Self a) {
    EPISWEEP_UNROLL for (int k = 0; k < Count; ++k) a.part[k].store_unaligned(to + k * Batch::size);
  }
  friend EPISWEEP_INLINE double lane(Self a, int index) {
    double value = 0;
    __builtin_memcpy(&value, reinterpret_cast<const char*>(a.part) + index * sizeof(double), sizeof(double));
    return value;
  }

  EPISWEEP_INLINE static Lanes load(const double* from) {
    EPISWEEP_EACH(Lanes, Batch::load_unaligned(from + k * Batch::size));
  }

  // To and from single registers that lie `stride` apart.
  using Part = Lanes<1>;
  EPISWEEP_INLINE static Lanes join(const Part* from, int stride) {
    EPISWEEP_EACH(Lanes, from[k * stride].part[0]);
  }
  EPISWEEP_INLINE void split(Part* to, int stride) const {
    EPISWEEP_UNROLL for (int k = 0; k < Count; ++k) to[k * stride].part[0] = part[k];
  }

  // Applies an integer function to the bits of each lane.
  template <class Function>
  EPISWEEP_INLINE Lanes with_bits(Function change) const {
    EPISWEEP_EACH(Lanes, __builtin_bit_cast(Batch, change(__builtin_bit_cast(BatchBits, part[k]))));
  }
};

#undef EPISWEEP_COMPUTE
#undef EPISWEEP_EACH

}  // namespace episweep::inline EPISWEEP_TARGET
