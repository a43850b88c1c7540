// What is read off one Galerkin mesh: its peak, and the numbers at the end.
#pragma once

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

}  // namespace episweep::inline EPISWEEP_TARGET::infection_age
