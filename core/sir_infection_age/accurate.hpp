// The `accurate` scheme: halves the Galerkin mesh until each output has met the tolerance.
#pragma once

#include "core/sir_infection_age/caveats.hpp"
#include "core/sir_infection_age/corners.hpp"
#include "core/sir_infection_age/galerkin.hpp"

namespace episweep::inline EPISWEEP_TARGET::infection_age {

// Raises `peak` to the largest I on element n, up to the share `until` of it. Returns I at that end.
template <class Real, class T>
EPISWEEP_HD Real search_element(const Galerkin<Real, T>& mesh, const Course<Real>& course, const Real& seed,
                                const Real& step, int n, const Real& until, Mask<Real> active, Sample<Real>& peak) {
  constexpr int brackets = 4;              // the slope is a quartic, so its sign is tried on this many parts
  constexpr double root_precision = 1e-9;  // in elements
  Real shape[shape_terms];
  mesh.infected_on(n, shape);
  const Real slope[5] = {2.0 * (shape[1] + shape[3] + shape[5]), 6.0 * (shape[2] + shape[4]),
                         10.0 * (shape[3] + shape[5]), 14.0 * shape[4], 18.0 * shape[5]};
  const auto early = active && mesh.first_cases_matter(n);
  const bool some_early = any(early);
  const auto time = [&](const Real& s) { return (static_cast<double>(n) + s) * step; };
  const auto rising = [&](const Real& s, Mask<Real> /*active*/) {
    const Real own = some_early ? select(early, seed * step * course.leaving(time(s)), Real(0.0)) : Real(0.0);
    return legendre_sum<5>(slope, s) - own;
  };
  const auto consider = [&](const Real& s, Mask<Real> lanes) {
    const Real own = some_early ? select(early, seed * course.remaining(time(s)), Real(0.0)) : Real(0.0);
    const Real value = legendre_sum<shape_terms>(shape, s) + own;
    assign(lanes && value > peak.value, peak.at, time(s));
    assign(lanes && value > peak.value, peak.value, value);
    return value;
  };
  Sample<Real> left{0.0, rising(Real(0.0), active)};
  for (int i = 1; i <= brackets; ++i) {
    const Real s = (1.0 / brackets) * i * until;
    const Sample<Real> right{s, rising(s, active)};
    const auto turns = active && left.value > 0.0 && right.value <= 0.0;
    if (any(turns)) consider(find_root(rising, left, right, Real(root_precision), turns), turns);
    left = right;
  }
  return consider(until, active);
}

template <class Real>
struct Summary {
  Sample<Real> peak;
  Real removed;
  Real ever;
  Real last_high;  // the end of the last element in which I rises to near its peak
};

template <class Real, class T>
EPISWEEP_HD Summary<Real> summarise(const Galerkin<Real, T>& mesh, const Course<Real>& course,
                                    const Parameters<Real>& p, const Real& step, Mask<Real> active) {
  constexpr double crest_share = 0.7;  // of the highest node; the peak between two nodes can be well above both
  constexpr double near_peak = 0.99;   // a crest this close may be the peak on a finer mesh
  const Real* nodes = mesh.current_at_nodes();
  const Real seed = p.initial_infected / p.population;
  const Real last = mesh.elements() - 1.0;
  const Real until = min(p.t_end / step - last, 1.0);
  const int count = largest(mesh.elements(), active);
  Summary<Real> summary{{0.0, seed}, 0.0, 0.0, 0.0};
  Real highest = 0.0;
  for (int n = 0; n < count; ++n) assign(last >= static_cast<double>(n), highest, max(nodes[n], highest));
  // The peak lies beside a node that is a local maximum and near the highest, or in the last element.
  const auto crest = [&](int n) {
    if (n >= count) return all_lanes<Real>(false);
    return last >= static_cast<double>(n) && nodes[n] >= crest_share * highest && nodes[n] >= nodes[n + 1] &&
           nodes[n] >= nodes[max(n - 1, 0)];
  };
  Real at_end = 0.0;
  auto before = crest(0);
  for (int n = 0; n < count; ++n) {
    const auto after = crest(n + 1);
    const auto final = last == static_cast<double>(n) && !mesh.ended();
    const auto searched = active && (before || after || final);

    before = after;
    if (!any(searched)) continue;
    Sample<Real> local{0.0, -infinity};
    assign(final, at_end,
           search_element(mesh, course, seed, step, n, select(final, until, Real(1.0)), searched, local));
    assign(local.value >= max(near_peak * summary.peak.value, nodes[n]), summary.last_high, (n + 1.0) * step);
    assign(local.value > summary.peak.value, summary.peak.at, local.at);
    summary.peak.value = max(summary.peak.value, local.value);
  }
  summary.ever =
      select(mesh.ended(), p.population * mesh.ever_at_node(max(mesh.elements(), 0.0)), mesh.ever(p.t_end));
  summary.removed = max(summary.ever - p.population * at_end, 0.0);
  summary.peak.value *= p.population;
  return summary;
}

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
  constexpr double early_spans = 2.0;       // a peak within this many longest infections or first steps is early
  constexpr double early_multiple = 100.0;  // an early peak under this many times the first cases is shaped by them
  constexpr double first_generation_margin = 1.5;  // on 1 + r0, the first cases and those they infect
  constexpr int coarse_levels = 3;                 // these never settle a rough peak
  constexpr int doubtful_levels = 7;               // nor do these, while their step is long
  constexpr double long_step = 0.2;  // as a share of r0 / sustained_rate, the least time in which a case infects r0
  // Of those ever infected: `removed` is a difference, and cancels below this.
  constexpr double least_removed = 1e-3;
  constexpr double flat_share = 0.01;    // of the tolerance
  constexpr double blurred_steps = 2.0;  // past a blurred peak, within which the true one lies
  constexpr double curve_doubt = 0.1;    // of the tolerance, the least error claimed for a curve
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
  Refinement<Real> height(lanes_if(out.peak_infected.wanted || out.peak_time.wanted), halving);
  Refinement<Real> timing(lanes_if(out.peak_time.wanted), halving);
  Refinement<Real> removed(lanes_if(out.removed_at_end.wanted), halving);
  // A late peak that the first generation might beat settles on coarse meshes. Finer ones then stop early.
  Refinement<Real> late_height = height;
  Refinement<Real> late_timing = timing;
  auto late_known = all_lanes<Real>(false);
  auto curves_open = lanes_if(work.probe.wants_any(susceptible, density));
  auto stuck = !valid;
  const auto delayed = !(course.rate(Real(0.0)) > 0.0);
  auto faint = all_lanes<Real>(false);
  auto over = all_lanes<Real>(false);  // whether the epidemic ended before t_end
  // The first mesh leaves room for finer ones. If it is too coarse, it fails or disagrees with them.
  Real step = first_step(course, p, r0);
  const double allowance = course.spiky() ? spike_allowance : 1;
  const Real least_step = min(panels.last, p.t_end) * (first_mesh_share / most_cells);
  if (any(step < least_step))
    assign(step < least_step, step, step * exp(log(2.0) * ceil(log(least_step / step) / log(2.0))));
  const Real early_until = early_spans * max(panels.last, step);
  Real step_reached = step;
  Real peak_horizon = p.t_end;
  Real peak_at = 0.0;
  Real late_at = 0.0;
  Real corner = undefined;  // the one beside the peak, at which the next mesh gets a node
  Real to_come = 0.0;       // by how much a peak after t_end would be higher
  for (int level = 0; level < most_levels; ++level, step = corners.aligned(0.5 * step, corner)) {
    // Once only the peak is open, the mesh need not go far past it.
    const auto whole = removed.open() || curves_open;
    const Real needed = ceil(select(whole, p.t_end, min(peak_horizon, p.t_end)) / step - rounding);
    const Real cells = min(ceil(panels.last / step), needed);
    const Real room = floor((work.scratch.left() - numbers_a_cell * (cells + 2.0)) / numbers_an_element) - 1.0;
    const Real elements =
        min(min(needed, room), min(floor(allowance * most_work / cells), allowance * most_elements));
    stuck = stuck || !(cells <= allowance * most_cells) || room < cells;
    auto active = (whole || height.open() || timing.open()) && !stuck;
    if (!any(active)) break;
    assign(active, step_reached, step);

    Galerkin<Real, T> mesh(course, p, work, step, largest(elements, active), largest(cells, active));
    mesh.integrate_kernels(panels, active);
    mesh.solve(elements, r0_margin * r0, panels.last, over_share * p.tolerance, any(curves_open), active);
    stuck = stuck || (active && elements < needed && (!mesh.ended() || curves_open));
    active = active && !stuck && !mesh.failed();
    if (!any(active)) continue;

    Summary<Real> now = summarise(mesh, course, p, step, active);
    const auto cut_short = late_known && !whole;
    const auto recalled = cut_short && late_height.best().value > now.peak.value;
    assign(recalled, now.peak.value, late_height.best().value);
    assign(recalled, now.peak.at, late_at);
    assign(active && (height.open() || timing.open()), peak_at, now.peak.at);
    // A peak that the first cases shape sits on their jumps and singularities, where two levels prove little.
    // A later peak is in doubt too while the first generation, which a coarse mesh flattens, could be higher.
    const auto early = now.peak.at < early_until;
    const auto rough = now.peak.value < p.initial_infected * select(early, Real(early_multiple),
                                                                    first_generation_margin * (1.0 + r0));
    const auto coarse = all_lanes<Real>(level < coarse_levels) || (all_lanes<Real>(level < doubtful_levels) &&
                                                                   step * course.sustained_rate() > long_step * r0);
    const Real doubt = select(rough && coarse, Real(infinity), Real(0.0));
    // Just after transmission starts, the law's singularity at age 0 leaves the slope of I an error of first order.
    const auto young = now.peak.at > p.latent_period && now.peak.at < p.latent_period + step;
    const auto [nearest, corner_blur] = corners.around(now.peak, step);
    const auto blurred = young || corner_blur > 0.0;
    const Real blur = corner_blur + select(young, now.peak.value - p.initial_infected, Real(0.0));
    assign(active && (height.open() || timing.open()), corner, nearest);
    const Real allowed = p.tolerance * now.peak.value;
    height.add(active, now.peak.value, allowed, doubt + select(recalled, late_height.best().error, blur));
    // Until the height has settled, another crest may yet turn out to be the peak.
    // Nor has it a time if I may be level at first, and rises no higher but for the kernels' neglected tails.
    const auto flat =
        now.peak.at > 0.0 && now.peak.value < p.initial_infected * (1.0 + flat_share * p.tolerance * min(r0, 1.0));
    timing.add(active, now.peak.at, p.tolerance * now.peak.at,
               select(height.open(), Real(infinity),
                      select((flat && delayed) || blurred, doubt + max(now.peak.at, step), doubt)) +
                   select(recalled, late_timing.best().error, Real(0.0)));
    faint = (faint && !(active && timing.open())) || (active && timing.open() && flat);
    const auto late = active && rough && !early && !late_known;
    if (any(late)) {
      late_height.add(late, now.peak.value, allowed);
      late_timing.add(late, now.peak.at, p.tolerance * now.peak.at);
      assign(late, late_at, out.peak_time.wanted ? late_timing.best().value : now.peak.at);
      late_known = late_known || (late && !late_height.open() && !late_timing.open());
    }
    assign(active && (whole || peak_horizon >= p.t_end), to_come,
           select(mesh.ended(), Real(0.0), later_peak(p, r0, now.ever) - now.peak.value));
    over = (over && !(active && removed.open())) || (active && removed.open() && mesh.ended());
    removed.add(active, now.removed, p.tolerance * max(now.removed, least_removed * now.ever));
    // A mesh that may have missed the first generation's crest must not cut it off from the finer ones.
    const auto unsure = active && rough && coarse;
    const Real kept = level > 0 && any(unsure)
                          ? select(unsure, first_crest_until(course, p, r0, panels.last), Real(0.0))
                          : Real(0.0);
    const Real last_high = select(late_known && !early, Real(0.0), max(now.last_high, now.peak.at));
    if (level > 0) assign(active, peak_horizon, max(last_high + select(blurred, blurred_steps * step, step), kept));
    if (any(curves_open)) {
      mesh.shape_curves();
      offer_curves(work.probe, active && curves_open, p, mesh,
                   [&](const Real& age) { return course.remaining(age); });
      work.probe.doubt(active && curves_open, curve_doubt * p.tolerance);
      curves_open = curves_open && !(active && work.probe.settle() <= p.tolerance);
    }
    work.team.sync();
  }
  note_peak(p, select(to_come > 0.0, p.t_end, peak_at), work);
  const auto unresolved = [&](const Output<Real>& output, const Refinement<Real>& found) {
    return all_lanes<Real>(output.wanted) && found.open() && !is_finite(found.best().error);
  };
  work.not_converged(
      unresolved(out.peak_infected, height) || unresolved(out.peak_time, timing) ||
          unresolved(out.removed_at_end, removed),
      "the finest time step that fits, {}, does not resolve transmission at rates up to {}; shorten t_end "
      "or max_age, lower beta, or widen any spike in infectivity_table",
      step_reached, course.largest_rate());
  work.deliver(out.peak_infected, height,
               "peak_infected is only known to within {}; raise tolerance or shorten t_end");
  work.inaccurate(
      faint && timing.open(),
      "the peak is too close to the first cases for peak_time to be known better than to {}; leave peak_time out",
      timing.best().error);
  work.deliver(out.peak_time, timing, "peak_time is only known to within {}, as on a flat peak; raise tolerance");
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
