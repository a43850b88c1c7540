// What a kernel is given besides its parameters: a team, memory, a probe for curves, and a way to flag points.
#pragma once

#include "core/kernel/declare.hpp"
#include "core/kernel/probe.hpp"
#include "core/kernel/team.hpp"

namespace episweep::inline EPISWEEP_TARGET {

template <class Real>
struct Output : Estimate<Real> {
  bool wanted = false;

  EPISWEEP_INLINE void set(const Estimate<Real>& estimate) {
    this->value = estimate.value;
    this->error = estimate.error;
  }
};

template <class Real, Team T>
class Work {
 public:
  EPISWEEP_HD Work(const Job& job, const Slots<Real>& points, const T& members, const Scratch<Real>& memory)
      : team(members),
        scratch(memory),
        slots(points),
        probe(job, points, members.rank() == 0),
        causes_(job.causes) {}

  const T& team;
  const Scratch<Real> scratch;
  const Slots<Real>& slots;
  Probe<Real> probe;

  // The lanes that are not `invalid`. Loops run while any of them has work left.
  EPISWEEP_INLINE Mask<Real> valid() const { return !(status_ == static_cast<double>(Status::invalid)); }

  // Each `{}` in the text stands for one of the numbers.
  EPISWEEP_INLINE void invalid(Mask<Real> lanes, const char* text, const Real& first = 0.0,
                               const Real& second = 0.0) {
    if (any(lanes)) flag(lanes, Status::invalid, {text}, first, second);
  }
  EPISWEEP_INLINE void not_converged(Mask<Real> lanes, const char* text, const Real& first = 0.0,
                                     const Real& second = 0.0) {
    if (any(lanes)) flag(lanes, Status::not_converged, {text}, first, second);
  }
  EPISWEEP_INLINE void inaccurate(Mask<Real> lanes, const char* text, const Real& first = 0.0,
                                  const Real& second = 0.0) {
    if (any(lanes)) flag(lanes, Status::inaccurate, {text}, first, second);
  }

  // Hands over a refined value, and flags the lanes in which it is wanted but missed its tolerance.
  EPISWEEP_HD void deliver(Output<Real>& output, const Refinement<Real>& refinement, const char* text) {
    output.set(refinement.best());
    if (!output.wanted) return;
    not_converged(refinement.open() && !is_finite(output.error), text, output.error);
    inaccurate(refinement.open(), text, output.error);
  }

  // A point keeps the first cause of its gravest status.
  EPISWEEP_HD void flag(Mask<Real> lanes, Status status, Cause cause, const Real& first, const Real& second) {
    const auto code = static_cast<double>(status);
    lanes = lanes && (status_ == 0.0 || status_ > code);
    assign(lanes, status_, code);
    if (causes_ == nullptr || team.rank() != 0) return;
    slots.for_each_point(lanes, [&](int i, int point) {
      causes_[point] = {cause.text, cause.parameter, lane(first, i), lane(second, i)};
    });
  }

  EPISWEEP_HD const Real& status() const { return status_; }

  // For the next batch.
  EPISWEEP_INLINE void restart() {
    status_ = 0.0;
    probe.restart();
  }

 private:
  Cause* causes_;
  Real status_ = 0.0;
};

}  // namespace episweep::inline EPISWEEP_TARGET
