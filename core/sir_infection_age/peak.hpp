// Follows the peak from mesh to mesh: when it can be trusted, and how far and where the next mesh must look.
#pragma once

#include "core/sir_infection_age/corners.hpp"
#include "core/sir_infection_age/summary.hpp"

namespace episweep::inline EPISWEEP_TARGET::infection_age {

// An age by which the first cases can no longer lift I above its start: most have gone, or more than all that they
// can give rise to, which is r0 / (1 - r0) of them.
template <class Real>
EPISWEEP_HD Real first_crest_until(const Course<Real>& course, const Parameters<Real>& p, const Real& r0,
                                   Real age) {
  constexpr double most = 0.9;            // the share that counts as most of them
  constexpr double harmless_share = 0.1;  // of the tolerance: so few new cases cannot move the peak
  constexpr int most_shrinks = 30;
  constexpr double shrink = 0.75;  // a rough age will do
  const Real gone = min(r0 / max(1.0 - r0, 0.5), most);
  auto shrinking = gone > harmless_share * p.tolerance;
  age = select(shrinking, age, Real(0.0));
  for (int i = 0; i < most_shrinks && any(shrinking); ++i) {
    shrinking = shrinking && course.remaining(shrink * age) < 1.0 - gone;
    assign(shrinking, age, shrink * age);
  }
  return age;
}

template <class Real>
class PeakSearch {
 public:
  // `longest` is the longest infection, and `first_step` that of the first mesh.
  EPISWEEP_HD PeakSearch(const Course<Real>& course, const Parameters<Real>& p, const Corners<Real>& corners,
                         const Real& r0, const Real& longest, const Real& first_step,
                         const Convergence<Real>& levels, Mask<Real> lanes, bool timed)
      : height(lanes, levels),
        timing(lanes && all_lanes<Real>(timed), levels),
        course_(course),
        p_(p),
        corners_(corners),
        r0_(r0),
        longest_(longest),
        early_until_(early_spans * max(longest, first_step)),
        horizon_(p.t_end),
        late_height_(height),
        late_timing_(timing),
        timed_(timed) {}

  Refinement<Real> height, timing;

  EPISWEEP_HD Mask<Real> open() const { return height.open() || timing.open(); }
  EPISWEEP_HD const Real& time() const { return at_; }
  EPISWEEP_HD const Real& horizon() const { return horizon_; }
  EPISWEEP_HD Real aligned(const Real& step) const { return Corners<Real>::aligned(step, corner_); }

  // `whole` marks the lanes whose mesh ran to t_end, whatever the horizon.
  EPISWEEP_HD void add(const Summary<Real>& mesh, int level, const Real& step, Mask<Real> active,
                       Mask<Real> whole) {
    constexpr double blurred_steps = 2.0;  // past a blurred peak, within which the true one lies
    const auto recalled = late_known_ && !whole && late_height_.best().value > mesh.peak.value;
    const Sample<Real> peak{select(recalled, late_at_, mesh.peak.at),
                            select(recalled, late_height_.best().value, mesh.peak.value)};
    const auto early = peak.at < early_until_;
    const auto rough = is_rough(peak.value, early);
    const auto unsure = active && rough && is_coarse(level, step);
    // Just after transmission starts, the law's singularity at age 0 leaves the slope of I an error of first order.
    const auto young = peak.at > p_.latent_period && peak.at < p_.latent_period + step;
    const auto nearby = corners_.around(peak, step);
    const auto blurred = young || nearby.blur > 0.0;
    const Real blur = nearby.blur + select(young, peak.value - p_.initial_infected, Real(0.0));
    assign(active && open(), at_, peak.at);
    assign(active && open(), corner_, nearby.nearest);

    height.add(active, peak.value, p_.tolerance * peak.value,
               select(unsure, Real(infinity), select(recalled, late_height_.best().error, blur)));
    // Until the height has settled, another crest may yet turn out to be the peak.
    // Nor has it a time if I may be level at first, and rises no higher but for the kernels' neglected tails.
    const auto faint = is_faint(peak);
    const auto timeless = blurred || (faint && !rises_at_once(faint));
    const Real doubt =
        select(timeless, max(peak.at, step), Real(0.0)) + select(recalled, late_timing_.best().error, Real(0.0));
    timing.add(active, peak.at, p_.tolerance * peak.at, select(unsure || height.open(), Real(infinity), doubt));
    faint_ = (faint_ && !active) || (active && faint);
    settle_late(peak, active && rough && !early && !late_known_);
    if (level == 0) return;

    // A mesh that may have missed the first generation's crest must not cut it off from the finer ones.
    const Real kept =
        any(unsure) ? select(unsure, first_crest_until(course_, p_, r0_, longest_), Real(0.0)) : Real(0.0);
    const Real last_high = select(late_known_ && !early, Real(0.0), max(mesh.last_high, peak.at));
    assign(active, horizon_, max(last_high + select(blurred, blurred_steps * step, step), kept));
  }

  template <class T>
  EPISWEEP_HD void deliver(Outputs<Real>& out, Work<Real, T>& work) const {
    work.deliver(out.peak_infected, height,
                 "peak_infected is only known to within {}; raise tolerance or shorten t_end");
    work.inaccurate(
        faint_ && timing.open(),
        "the peak is too close to the first cases for peak_time to be known better than to {}; leave peak_time out",
        timing.best().error);
    work.deliver(out.peak_time, timing, "peak_time is only known to within {}, as on a flat peak; raise tolerance");
  }

 private:
  static constexpr double early_spans = 2.0;  // a peak within this many longest infections or first steps is early

  // A peak that the first cases shape sits on their jumps and singularities, where two levels prove little.
  // A later peak is in doubt too while the first generation, which a coarse mesh flattens, could be higher.
  EPISWEEP_HD Mask<Real> is_rough(const Real& peak, Mask<Real> early) const {
    constexpr double early_multiple = 100.0;         // of the first cases
    constexpr double first_generation_margin = 1.5;  // on 1 + r0, the first cases and those they infect
    return peak < p_.initial_infected * select(early, Real(early_multiple), first_generation_margin * (1.0 + r0_));
  }

  // Whether a mesh cannot settle a rough peak.
  EPISWEEP_HD Mask<Real> is_coarse(int level, const Real& step) const {
    constexpr int coarse_levels = 3;    // these never can
    constexpr int doubtful_levels = 7;  // nor these, while their step is long
    constexpr double long_step = 0.2;   // of r0 / sustained_rate, the least time in which a case infects r0
    return all_lanes<Real>(level < coarse_levels) ||
           (all_lanes<Real>(level < doubtful_levels) && step * course_.sustained_rate() > long_step * r0_);
  }

  EPISWEEP_HD Mask<Real> is_faint(const Sample<Real>& peak) const {
    constexpr double faint_share = 0.01;  // of the tolerance
    return peak.at > 0.0 && peak.value < p_.initial_infected * (1.0 + faint_share * p_.tolerance * min(r0_, 1.0));
  }

  // Whether the first cases infect clearly faster than they leave at age 0, in which case even a faint crest is
  // real.
  EPISWEEP_HD Mask<Real> rises_at_once(Mask<Real> lanes) const {
    if (!any(lanes)) return lanes;
    return lanes && course_.rate(Real(0.0)) > 2.0 * course_.leaving(Real(0.0));
  }

  // A late peak that the first generation might beat settles on coarse meshes. Finer ones then stop early.
  EPISWEEP_HD void settle_late(const Sample<Real>& peak, Mask<Real> lanes) {
    if (!any(lanes)) return;
    late_height_.add(lanes, peak.value, p_.tolerance * peak.value);
    late_timing_.add(lanes, peak.at, p_.tolerance * peak.at);
    assign(lanes, late_at_, timed_ ? late_timing_.best().value : peak.at);
    late_known_ = late_known_ || (lanes && !late_height_.open() && !late_timing_.open());
  }

  const Course<Real>& course_;
  const Parameters<Real>& p_;
  const Corners<Real>& corners_;
  Real r0_, longest_, early_until_, horizon_;
  Real at_ = 0.0;
  Real corner_ = undefined;  // the one beside the peak, at which the next mesh gets a node
  Refinement<Real> late_height_, late_timing_;
  Real late_at_ = 0.0;
  Mask<Real> late_known_ = all_lanes<Real>(false);
  Mask<Real> faint_ = all_lanes<Real>(false);
  bool timed_;
};

}  // namespace episweep::inline EPISWEEP_TARGET::infection_age
