// The `accurate` scheme: refines the Galerkin mesh until each output has met the tolerance.
#pragma once

#include "core/sir_infection_age/caveats.hpp"
#include "core/sir_infection_age/peak.hpp"

namespace episweep::inline EPISWEEP_TARGET::infection_age {

// The first mesh follows the fastest change that the epidemic can have. Where they can, the meshes have a node at
// the greater of the two jumps of A.
template <class Real>
EPISWEEP_HD Real first_step(const Course<Real>& course, const Parameters<Real>& p, const Real& r0) {
  constexpr double growth_times = 1.8;  // of the fastest growth or decline, in one element
  constexpr double fewest_elements = 6.0;
  constexpr double least_jump = 0.3;   // in steps; a node at an earlier jump would cost too many elements
  constexpr double echo_share = 0.25;  // of the age of a spike, in one element
  const Real imbalance = max(2.0 * abs(r0 - 1.0) / max(r0, 1.0), sqrt(2.0 * p.initial_infected / p.population));
  Real step = min(growth_times / (course.sustained_rate() * min(imbalance, 1.0)), p.t_end / fewest_elements);
  // Each generation echoes a spike. A mesh that smeared the echoes into one would agree with the next in error.
  if (course.spiky()) step = min(step, max(echo_share * course.spike_age(), growth_times / course.largest_rate()));
  const Real jump = course.infectious_until();
  const Real to_end = select(jump > least_jump * step && is_finite(jump), jump / ceil(jump / step), step);
  const Real onset = p.latent_period;
  if (!any(onset > 0.0)) return to_end;
  const auto at_onset = Corners<Real>(course, p).onset_is_greater();
  // An onset within the first step becomes a node once halving has come down to it.
  const Real doubled = onset * exp(log(2.0) * floor(log(step / onset) / log(2.0)));
  return select(at_onset, select(onset < step, doubled, onset / ceil(onset / step)), to_end);
}

template <class Real, class T>
EPISWEEP_HD void accurate(const Course<Real>& course, const Parameters<Real>& p, Outputs<Real>& out,
                          Work<Real, T>& work) {
  constexpr double rough_depth = 8.0;  // this r0 only steers the mesh, so a few digits will do
  constexpr double rough_fineness = 0.6;
  constexpr double spare_depth = 9.0;  // the tails that are left out are e^-9 of the tolerance
  constexpr int most_levels = 24;
  constexpr double first_mesh_share = 4.0;  // the first mesh has at most 1 in this many of the cells allowed
  constexpr double rounding = 1e-9;         // must not add an element to a span that divides evenly
  constexpr double most_work = 2e7;         // elements times cells, on one mesh
  constexpr double r0_margin = 1.01;        // covers the error of the rough r0 in the test for the epidemic's end
  constexpr double over_share = 0.01;       // of the tolerance: the cases to come when the epidemic counts as over
  // Of those ever infected: `removed` is a difference, and cancels below this.
  constexpr double least_removed = 1e-3;
  constexpr double curve_doubt = 0.1;  // of the tolerance, the least error claimed for a curve
  const auto valid = work.valid();
  const auto lanes_if = [&](bool wanted) { return valid && all_lanes<Real>(wanted); };
  const Real r0 = transform_of<false>(course, p, Real(0.0), rough_depth, rough_fineness, valid).total;
  const Panels<Real> panels = course.panels(spare_depth - log(p.tolerance), 1.0);
  const Corners<Real> corners(course, p);
  // A level halves the step, and a gain of 2^6 is that of order 6. The echoes of a spike lower the order to 2.
  // With two jumps, no tolerance is loose enough for two levels.
  const Convergence<Real> halving{.gain_per_level = course.spiky() ? 4.0 : 64.0,
                                  .tolerance = select(corners.both_matter(), Real(0.0), p.tolerance),
                                  .default_tolerance = course.spiky() ? infinity : default_tolerance};
  Refinement<Real> removed(lanes_if(out.removed_at_end.wanted), halving);
  auto curves_open = lanes_if(work.probe.wants_any(susceptible, density));
  auto stuck = !valid;
  auto over = all_lanes<Real>(false);  // whether the epidemic ended before t_end
  // The first mesh leaves room for finer ones. If it is too coarse, it fails or disagrees with them.
  Real step = first_step(course, p, r0);
  const double allowance = course.spiky() ? spike_allowance : 1;
  const Real least_step = min(panels.last, p.t_end) * (first_mesh_share / most_cells);
  if (any(step < least_step))
    assign(step < least_step, step, step * exp(log(2.0) * ceil(log(least_step / step) / log(2.0))));
  PeakSearch<Real> peak(course, p, corners, r0, panels.last, step, halving,
                        lanes_if(out.peak_infected.wanted || out.peak_time.wanted), out.peak_time.wanted);
  Real step_reached = step;
  Real to_come = 0.0;  // by how much a peak after t_end would be higher
  for (int level = 0; level < most_levels; ++level, step = peak.aligned(0.5 * step)) {
    // Once only the peak is open, the mesh need not go far past it.
    const auto whole = removed.open() || curves_open;
    const Real needed = ceil(select(whole, p.t_end, min(peak.horizon(), p.t_end)) / step - rounding);
    const Real cells = min(ceil(panels.last / step), needed);
    const Real room = floor((work.scratch.left() - numbers_a_cell * (cells + 2.0)) / numbers_an_element) - 1.0;
    const Real elements =
        min(min(needed, room), min(floor(allowance * most_work / cells), allowance * most_elements));
    stuck = stuck || !(cells <= allowance * most_cells) || room < cells;
    auto active = (whole || peak.open()) && !stuck;
    if (!any(active)) break;
    assign(active, step_reached, step);

    Galerkin<Real, T> mesh(course, p, work, step, largest(elements, active), largest(cells, active));
    mesh.integrate_kernels(panels, active);
    mesh.solve(elements, r0_margin * r0, panels.last, over_share * p.tolerance, any(curves_open), active);
    stuck = stuck || (active && elements < needed && (!mesh.ended() || curves_open));
    active = active && !stuck && !mesh.failed();
    if (!any(active)) continue;

    const Summary<Real> now = summarise(mesh, course, p, step, active);
    assign(active && (whole || peak.horizon() >= p.t_end), to_come,
           select(mesh.ended(), Real(0.0), later_peak(p, r0, now.ever) - now.peak.value));
    over = (over && !(active && removed.open())) || (active && removed.open() && mesh.ended());
    removed.add(active, now.removed, p.tolerance * max(now.removed, least_removed * now.ever));
    peak.add(now, level, step, active, whole);
    if (any(curves_open)) {
      mesh.shape_curves();
      offer_curves(work.probe, active && curves_open, p, mesh,
                   [&](const Real& age) { return course.remaining(age); });
      work.probe.doubt(active && curves_open, curve_doubt * p.tolerance);
      curves_open = curves_open && !(active && work.probe.settle() <= p.tolerance);
    }
    work.team.sync();
  }
  note_peak(p, select(to_come > 0.0, p.t_end, peak.time()), work);
  const auto unresolved = [&](const Output<Real>& output, const Refinement<Real>& found) {
    return all_lanes<Real>(output.wanted) && found.open() && !is_finite(found.best().error);
  };
  work.not_converged(
      unresolved(out.peak_infected, peak.height) || unresolved(out.peak_time, peak.timing) ||
          unresolved(out.removed_at_end, removed),
      "the finest time step that fits, {}, does not resolve transmission at rates up to {}; shorten t_end "
      "or max_age, lower beta, or widen any spike in infectivity_table",
      step_reached, course.largest_rate());
  peak.deliver(out, work);
  work.deliver(out.removed_at_end, removed,
               "removed_at_end is only known to within {}; raise tolerance or shorten t_end");
  work.inaccurate(curves_open,
                  "the curves did not meet the tolerance on the finest mesh; raise tolerance or shorten t_end");
  if (!out.attack_rate.wanted || !out.removed_at_end.wanted) return;
  const Real final_cases = p.population * out.attack_rate.value;
  const Real excess = out.removed_at_end.value - final_cases;
  work.inaccurate(
      select(over, abs(excess), excess) > out.removed_at_end.error + p.population * out.attack_rate.error,
      "removed_at_end ({}) disagrees with the {} cases of attack_rate; lower tolerance", out.removed_at_end.value,
      final_cases);
}

}  // namespace episweep::inline EPISWEEP_TARGET::infection_age
