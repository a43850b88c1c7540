// The least wave speed (4.12): the least c for which r0 Ĥ(c λ) V̂(λ) = 1 has a root.
//
// With s = c λ, g = -log Ĥ and K = log V̂, the root is double where g(s) = log r0 + K(λ) and s g'(s) = λ K'(λ).
// The second equation gives λ from s, which leaves one equation that rises with s.
#pragma once

#include "core/kernel/work.hpp"
#include "core/numerics/distribution.hpp"

namespace episweep::inline EPISWEEP_TARGET::spatial {

enum class Dispersal : std::uint8_t { gaussian, laplace, uniform };
enum class Epidemic : std::uint8_t { general, simple };
enum Curves : std::uint8_t {
  wave_profile,
  ever_infected,
  incidence,
  pressure,
  infected_share,
  arrival_time,
  final_size_map
};

// The numbers that open the table `grid`. Each cell's density follows, if there is a map.
enum GridEntry : std::uint8_t { grid_columns, grid_rows, grid_cell_size, grid_first_x, grid_first_y, grid_densest };

template <class Real>
struct Parameters {
  Real r0, mean, variance, dispersal_sd, tolerance, profile_speed, simulation_tolerance;
  Real initial_cases, seed_x, seed_y, seed_radius, t_end, arrival_level, density_scale;
  double domain_length, cell_size, profile_length;
  int dimensions, series_points;
  Family distribution;
  Epidemic epidemic;
  Dispersal dispersal;
  Table survival;
  Table grid;  // see GridEntry
};

// A logarithm of a transform, with its first and second derivatives in the logarithm of the argument.
template <class Real>
struct Cumulant {
  Real value, slope, bend;
};

// K at y = λ sd.
template <class Real>
EPISWEEP_HD Cumulant<Real> dispersal_cumulant(Dispersal shape, const Real& y) {
  constexpr double series_below = 0.1;  // where the closed forms cancel
  const Real q = 0.5 * y * y;
  if (shape == Dispersal::gaussian) return {q, 2.0 * q, 4.0 * q};
  if (shape == Dispersal::laplace) return {-log1p(-q), 2.0 * q / (1.0 - q), 4.0 * q / square(1.0 - q)};
  const Real z = sqrt(3.0) * y;
  const Real zz = z * z;
  const Real tail = exp(-2.0 * z);
  const auto small = z < series_below;
  const Real slope = select(small, zz * polynomial(zz, 1.0 / 3, -1.0 / 45, 2.0 / 945, -1.0 / 4725),
                            z * (1.0 + tail) / (1.0 - tail) - 1.0);
  return {select(small, zz * polynomial(zz, 1.0 / 6, -1.0 / 180, 1.0 / 2835, -1.0 / 37800),
                 z + log((1.0 - tail) / (2.0 * z))),
          slope, select(small, 2.0 * slope, slope + 1.0 - 4.0 * zz * tail / square(1.0 - tail))};
}

// The y at which K has this slope.
template <class Real>
EPISWEEP_HD Real decay_for_slope(Dispersal shape, const Real& slope) {
  constexpr int newton_steps = 4;  // the guess is right for both small and large slopes
  if (shape == Dispersal::gaussian) return sqrt(slope);
  if (shape == Dispersal::laplace) return sqrt(slope / (1.0 + 0.5 * slope));
  Real y = sqrt(slope * (1.0 + slope / 3.0));
  for (int i = 0; i < newton_steps; ++i) {
    const Cumulant<Real> k = dispersal_cumulant(shape, y);
    y *= 1.0 + (slope - k.slope) / k.bend;
  }
  return y;
}

// Variance over mean squared. A narrower law moves no output, and rounding of the ages would spoil its density.
inline constexpr double least_spread = 1e-14;
// Relative: what find_front's last step leaves, with a margin.
inline constexpr double root_error = 1e-11;

template <class Real>
class Generation {
 public:
  EPISWEEP_HD explicit Generation(const Parameters<Real>& p, bool speed_only = false)
      : p_(p),
        law_(p.epidemic == Epidemic::simple ? Family::exponential : p.distribution, p.mean,
             max(p.variance, least_spread * square(p.mean)), p.survival, speed_only),
        mean_(p.mean) {
    if (law_.family() != Family::table) return;
    const Polyline survival{p.survival};
    double mean = survival.x(0);
    for (int i = 1; i < survival.points(); ++i)
      mean += 0.5 * (survival.y(i - 1) + survival.y(i)) * (survival.x(i) - survival.x(i - 1));
    mean_ = mean;
  }

  EPISWEEP_HD const Distribution<Real>& law() const { return law_; }
  EPISWEEP_HD const Real& mean() const { return mean_; }
  EPISWEEP_HD bool closed_form() const {
    return law_.family() == Family::gamma || law_.family() == Family::exponential;
  }

  // Of the law itself, or of a gamma law that can stand in for it.
  EPISWEEP_INLINE Real gamma_shape() const {
    constexpr double least_shape = 4.0;  // of a stand-in, which only gives a first guess
    return closed_form() ? law_.shape() : max(square(mean_) / p_.variance, least_shape);
  }

  // Calls visit(age, mass) over the distribution, on panels no wider than `widest` plus half their age.
  template <class Visitor>
  EPISWEEP_HD void integrate(const Panels<Real>& panels, const Real& from, const Real& to, const Real& widest,
                             Mask<Real> active, Visitor&& visit) const {
    Real age = from;
    active = active && age < to;
    while (any(active)) {
      const auto lumped = active && age < panels.first &&
                          all_lanes<Real>(law_.family() != Family::table && law_.family() != Family::exponential);
      const Real edge =
          select(active, min(select(lumped, panels.first, min(panels.next(age), 1.5 * age + widest)), to), age);
      if (any(lumped))
        visit(
            select(edge > 0.5 * mean_, edge, 0.5 * (age + edge)),  // where the little mass below a narrow law lies
            select(lumped, law_.tails(edge).below - select(age > 0.0, law_.tails(age).below, Real(0.0)),
                   Real(0.0)));
      for_each_node(age, edge, [&](const Real& at, const Real& weight) {
        visit(at, select(active && !lumped, weight * law_.density(at), Real(0.0)));
      });
      active = active && edge > age && edge < to;
      age = edge;
    }
  }

  // g at s. Level -1 stands a gamma law in for those that need quadrature.
  EPISWEEP_HD Cumulant<Real> cumulant(const Real& s, int level, Mask<Real> active) const {
    constexpr double first_depth = 22.0;  // the tails that are left out are e^-depth, and shrink with the level
    constexpr int depth_a_level = 4;
    constexpr double decay_lengths = 3.0;                                    // of e^{-s age}, on the first panel
    if (p_.epidemic == Epidemic::simple) return {log(s * mean_), 1.0, 0.0};  // H = 1 / mean at all ages, (1.17)
    if (closed_form() || level < 0) {
      const Real shape = gamma_shape();
      const Real x = s * mean_ / shape;
      const Real share = 1.0 / (1.0 + x);
      return {shape * log1p(x), shape * x * share, shape * x * share * share};
    }
    const double fineness = 1 + 0.5 * level;
    const Panels<Real> panels = law_.panels(first_depth + depth_a_level * level, 3.0 * log(p_.r0) + 2.0, fineness);
    Real total = 0.0;
    Real transform = 0.0;
    Real first_moment = 0.0;
    Real second_moment = 0.0;
    integrate(panels, Real(0.0), panels.last, decay_lengths / (s * fineness), active,
              [&](const Real& age, const Real& mass) {
                const Real term = mass * exp(-s * age);
                total += mass;
                transform += term;
                first_moment += term * s * age;
                second_moment += term * square(s * age);
              });
    const Real slope = first_moment / transform;
    return {log(total / transform), slope, slope + slope * slope - second_moment / transform};
  }

 private:
  const Parameters<Real>& p_;
  Distribution<Real> law_;
  Real mean_;
};

template <class Real>
struct Front {
  Real rate;   // s
  Real decay;  // λ
};

// The front for a gamma law of shape 1 / spread and a Gaussian kernel. In w = log(1 + s mean spread) the equation
// is w - (1 - e^-w) / 2 = t, with t = spread log r0. So e^-w = -2 W(-e^-t / b), for Lambert's W and b = 2 sqrt(e).
// That has a branch point at e^-t = 2 / sqrt(e), and is smooth in the root of the distance from there.
template <class Real>
struct GaussianFront {
  EPISWEEP_INLINE GaussianFront(const Real& spread, const Real& log_r0) {
    constexpr double branch_point = 1.2130613194252668;
    constexpr double middle = 0.78125;      // of the root's range
    constexpr double series_below = 0.125;  // where 1 - e^-t cancels
    const Real t = spread * log_r0;
    const Real decayed = exp(-t);
    const Real tt = t * t;
    const Real lost = select(t < series_below,
                             t * polynomial(tt, 1.0, 1.0 / 6, 1.0 / 120, 1.0 / 5040, 1.0 / 362880) -
                                 tt * polynomial(tt, 1.0 / 2, 1.0 / 24, 1.0 / 720, 1.0 / 40320, 1.0 / 3628800),
                             1.0 - decayed);
    const Real z = sqrt(branch_point - decayed) - middle;
    const Real zz = z * z;
    // Chebyshev fits made at 50 digits, of e^-w / e^-t and (1 - e^-w) / (1 - e^-t), each within 6e-16.
    left = decayed *
           (polynomial(zz, 0.7634272201291809, 0.3771261532063696, 0.12955788252097195, 0.04091467623719483,
                       0.012465023656111532, 0.003724810657310476, 0.0010936464973425118, 0.0003597336775375048) -
            z * polynomial(zz, 0.5913843792175612, 0.2247405008775149, 0.07326085206129687, 0.022654123941347734,
                           0.006827062027260429, 0.0020148026383516246, 0.0006668322937115547));
    reach = sqrt(lost / spread *
                 (polynomial(zz, 1.3588930892125002, 1.2852299367734048, 0.8915188687658812, 0.5884976012074297,
                             0.3834027522768498, 0.2487609486996225, 0.16114882609452244, 0.10477551158090241,
                             0.06405725984322541, 0.0601977205620699) -
                  z * polynomial(zz, 1.4447429681456194, 1.082584553061301, 0.7263328616168184, 0.4754015894920494,
                                 0.3089154888321656, 0.20021917603564232, 0.13022545883286588, 0.0794905645484308,
                                 0.07508721626123183)));
  }

  Real left;   // e^-w
  Real reach;  // λ sd
};

template <class Real>
EPISWEEP_INLINE Front<Real> gaussian_front(const Parameters<Real>& p, const Generation<Real>& generation,
                                           const Real& log_r0) {
  const GaussianFront<Real> found(1.0 / generation.gamma_shape(), log_r0);
  return {square(found.reach) / (found.left * generation.mean()), found.reach / p.dispersal_sd};
}

// Whether GaussianFront is the answer, and not just a first guess.
template <class Real>
EPISWEEP_INLINE bool has_closed_front(const Parameters<Real>& p) {
  return p.epidemic == Epidemic::general && p.dispersal == Dispersal::gaussian &&
         (p.distribution == Family::gamma || p.distribution == Family::exponential);
}

// As least_speed, where has_closed_front. It needs no Generation, which is costly to set up.
template <class Real>
EPISWEEP_FLAT Mask<Real> closed_speed(const Parameters<Real>& p, Mask<Real> active, bool with_decay,
                                      Estimate<Real>& speed, Estimate<Real>& decay) {
  const Real spread = p.distribution == Family::gamma ? max(p.variance / square(p.mean), least_spread) : Real(1.0);
  const GaussianFront<Real> found(spread, log(p.r0));
  const Real least = found.reach * p.dispersal_sd / (found.left * p.mean);
  const Real steepness = with_decay ? found.reach / p.dispersal_sd : Real(undefined);
  speed = {least, root_error * least};
  decay = {steepness, root_error * steepness};
  return active && !is_finite(least);
}

// Newton's method in log s, kept inside a bracket. The rate is NaN where it fails.
template <class Real>
EPISWEEP_HD Front<Real> find_front(const Parameters<Real>& p, const Generation<Real>& generation,
                                   const Real& log_r0, Real s, int level, Mask<Real> active) {
  constexpr int most_iterations = 300;  // room for bisecting from a guess that is far off
  constexpr double last_step = 1e-6;    // in log s; the error after it is about its square
  Real low = 0.0;
  Real high = infinity;
  Real slope = 1.0;
  for (int iteration = 0; iteration < most_iterations && any(active); ++iteration) {
    const Cumulant<Real> g = generation.cumulant(s, level, active);
    const Cumulant<Real> k = dispersal_cumulant(p.dispersal, decay_for_slope(p.dispersal, g.slope));
    const Real miss = g.value - log_r0 - k.value;
    const Real step = -miss / (g.slope - k.slope / k.bend * g.bend);
    assign(miss < 0.0, low, s);
    assign(!(miss < 0.0), high, s);
    // Near the root, e^step by two terms is as good.
    const auto close = abs(step) < last_step;
    const Real next =
        s * select(step > 0.0, 1.0 + step * (1.0 + 0.5 * step), 1.0 / (1.0 - step * (1.0 - 0.5 * step)));
    assign(active, s,
           select(close || (next > low && next < high), next, select(low > 0.0, sqrt(low * high), 0.25 * high)));
    assign(active, slope, g.slope + g.bend * step);
    active = active && !close;
  }
  return {select(active, Real(undefined), s), decay_for_slope(p.dispersal, slope) / p.dispersal_sd};
}

// The front for a reproduction number r0, with the errors of its speed and decay. Returns the lanes that missed the
// tolerance.
template <class Real>
EPISWEEP_HD Mask<Real> least_speed(const Parameters<Real>& p, const Generation<Real>& generation, const Real& r0,
                                   Mask<Real> active, Estimate<Real>& speed, Estimate<Real>& decay) {
  constexpr double largest_guess = 1e300;  // the Gaussian front's rate can overflow
  constexpr int most_levels = 6;
  constexpr double log_rounding = 2e-15;  // of log Ĥ, which counts against log r0 near the threshold
  const Real log_r0 = log(r0);
  const bool general = p.epidemic == Epidemic::general;
  Front<Real> front{undefined, undefined};
  if (general) front = gaussian_front(p, generation, log_r0);
  if (!general || p.dispersal != Dispersal::gaussian) {
    const Real guess = general ? min(front.rate, largest_guess) : r0 / generation.mean();
    front = find_front(p, generation, log_r0, guess, -1, active);
  }
  const Real ratio = front.rate / front.decay;
  speed = {ratio, root_error * ratio};
  decay = {front.decay, root_error * front.decay};
  if (generation.closed_form()) return active && !is_finite(speed.value);
  const Convergence<Real> quadrature{.gain_per_level = 1000};  // Gauss panels are of order 16
  Refinement<Real> speeds(active, quadrature);
  Refinement<Real> decays(active, quadrature);
  for (int level = 0; level < most_levels && any(active); ++level) {
    front = find_front(p, generation, log_r0, front.rate, level, active);
    const Real rounding = log_rounding / log_r0;
    speeds.add(active, front.rate / front.decay, p.tolerance * front.rate / front.decay,
               rounding * front.rate / front.decay);
    decays.add(active, front.decay, p.tolerance * front.decay, rounding * front.decay);
    active = active && is_finite(front.rate) && (speeds.open() || decays.open());
  }
  speed = speeds.best();
  decay = decays.best();
  return speeds.open() || decays.open();
}

}  // namespace episweep::inline EPISWEEP_TARGET::spatial
