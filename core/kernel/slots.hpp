// Which points of a job the lanes of a number stand for.
#pragma once

#include "core/numerics/elementary.hpp"

namespace episweep::inline EPISWEEP_TARGET {

// Lanes past `count` repeat the last point and are never stored.
template <class Real>
struct Slots {
  int first = 0;
  int count = 1;
  const int* order = nullptr;  // the job's points, regrouped; null for their own order

  EPISWEEP_INLINE int point(int lane_index) const {
    const int position = first + min(lane_index, count - 1);
    return order != nullptr ? order[position] : position;
  }

  EPISWEEP_INLINE bool contiguous() const { return order == nullptr && count == width_of<Real>; }

  EPISWEEP_INLINE Real read(const double* column) const {
    if (contiguous()) return load<Real>(column + first);
    return from_lanes<Real>([&](int i) { return column[point(i)]; });
  }

  EPISWEEP_HD void write(double* column, const Real& x) const {
    if (contiguous()) return store(column + first, x);
    for (int i = 0; i < count; ++i) column[point(i)] = lane(x, i);
  }

  // Calls body(lane, point) for the lanes of `mask`.
  template <class Body>
  EPISWEEP_HD void for_each_point(Mask<Real> mask, Body&& body) const {
    const Real chosen = select(mask, Real(1.0), Real(0.0));
    for (int i = 0; i < count; ++i) {
      if (lane(chosen, i) > 0) body(i, point(i));
    }
  }
};

}  // namespace episweep::inline EPISWEEP_TARGET
