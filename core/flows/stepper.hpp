// Steps through time, each lane with its own step and its own method: Taylor series, or Radau where it is stiff.
//
//   for (stepper.begin(lanes, 0, end); any(stepper.running); stepper.advance()) {
//     stepper.propose();  // the polynomials now hold from t to t + h
//   }
#pragma once

#include "core/flows/failures.hpp"
#include "core/flows/implicit.hpp"
#include "core/flows/switching.hpp"
#include "core/numerics/rough.hpp"

namespace episweep::inline EPISWEEP_TARGET::machine {

inline constexpr double lost = 1e-250;

template <class Real>
class Stepper : public Equations<Real> {
 public:
  using Equations<Real>::machine;
  using Equations<Real>::dynamics;
  using Equations<Real>::y;
  using Equations<Real>::polynomial;

  EPISWEEP_APART Stepper(const Machine<Real>& frame, const flows::Dynamics& layout)
      : Equations<Real>(frame, layout),
        switching(*this),
        setup_(frame.run(layout.routines.setup)),
        tops_(frame.from(layout.tops)) {}

  Switching<Real> switching;
  Mask<Real> running;
  Real t = 0.0;
  Real h = 0.0;
  Real next = 0.0;     // t + h, or just the time of the clock or the end that it reaches
  Real failure = 0.0;  // a lane that fails stops, at the time t
  Real steps = 0.0;    // an implicit one counts as ten
  // Infected states that fall below `lost` are set to this. Two runs with different values differ where
  // that matters.
  Real remnant = 0.0;
  // Stability sets a step whatever the tolerance, so two runs would share that step's error. A rough run leaves out
  // the last term there.
  Mask<Real> rough = all_lanes<Real>(false);
  // In these lanes, the infected and what is watched lose digits as they die away. That is safe until one of the
  // infected rises again, at which the lane stops and has `rebounded`.
  Mask<Real> eased = all_lanes<Real>(false);
  Mask<Real> rebounded = all_lanes<Real>(false);

  // Takes the initial values, and the relative tolerance of a step.
  EPISWEEP_APART void start(const Real& tolerance) {
    machine.run(dynamics.routines.start);
    switching.forget_events();
    for (int i = 0; i < dynamics.polynomials; ++i) this->floors.set(i, setup_[flows::young_size]);
    tops_.fill(dynamics.polynomials, 0);
    rebounded = all_lanes<Real>(false);
    tolerance_ = tolerance;
    log_tolerance_ = rough_log2(tolerance);
    failure = steps = crossings_ = emptyings_ = strain_ = implicit_steps_ = rival_ = 0.0;
    wish_ = undefined;
    patience_ = first_patience;
    stiff_ = all_lanes<Real>(dynamics.routines.expand == flows::absent);
  }

  EPISWEEP_APART void begin(Mask<Real> lanes, const Real& from, const Real& to) {
    t = next = from;
    end_ = to;
    span_ = to - from;
    // The cap shrinks with the tolerance, so that two runs never take the same steps.
    longest_ = min(span_, 1.0 / setup_[flows::pace]) * rough_exp2(log_tolerance_ * (1.0 / taylor_order));
    running = fresh_ = lanes && failure == 0.0;
    stalls_ = 0.0;
    this->set_time(t);
    if (switching.count() + dynamics.events.size > 0) {
      pass_clocks(running, switching.read(running));
    } else {
      keep_instant(running);
    }
  }

  EPISWEEP_APART void propose() {
    const Real stop = min(end_, switching.next_clock);
    auto implicit = running && stiff_;
    h = longest_;
    if (any(running && !stiff_)) implicit = implicit || taylor_step(running && !stiff_);
    implicit = implicit && running;
    if (any(implicit)) {
      assign(implicit, h, min(longest_, select(is_defined(wish_), wish_, 1e-6 * span_)));
      assign(implicit, h, max(h, shortest()));
    }
    if (any(fresh_)) limit_first_step();
    h = select(running, min(t + h, stop) - t, Real(0.0));
    if (any(implicit)) implicit_step(implicit);
    if (switching.count() + dynamics.singular.size > 0) shorten(implicit);
    next = select(h == stop - t, stop, t + h);
    const auto suspect = running && setup_[flows::suspect] > 0.0;
    if (dynamics.checks.size == 0 || !any(suspect)) return;
    const Sample<Real> fault = first_fault<Real>(*this, suspect, fresh_, t, h);
    assign(fault.value > 0.0, t, t + fault.at);
    fail(fault.value > 0.0, fault.value);
  }

  EPISWEEP_APART void advance() {
    constexpr double most_steps = 2e6;
    constexpr double most_crossings = 4e4;
    const Items<int> traits = machine.items(dynamics.traits);
    const bool drains = dynamics.singular.size > 0 && any(near_singular_);
    for (int i = 0; i < dynamics.states; ++i) {
      y.set(i, select(running, polynomial(i).inlined_value(h), polynomial(i).c[0]));
      if (traits[i] != 0 && (drains || any(y[i] < lost))) mend_near_zero(i, traits[i]);
    }
    assign(running, t, next);
    this->set_time(t);
    steps += truth<Real>(running);
    fresh_ = all_lanes<Real>(false);
    if (switching.count() > 0) {
      const auto exits = running && switching.exits_at(h);
      fresh_ = running && (exits || switching.is_due(switching.next_clock, t));
      if (any(fresh_)) pass_clocks(fresh_, switching.cross(fresh_, t, h));
      crossings_ += truth<Real>(exits);
      fail(crossings_ > most_crossings + 100.0 * switching.count(), chatter);
    }
    running = running && t < end_;
    fail(steps > most_steps, too_many_steps);
  }

  // A lane that has stopped is measured again only while its neighbours go on. This brings all to their last
  // states.
  EPISWEEP_APART void measure_last(Mask<Real> lanes) const {
    this->evaluate(dynamics.routines.rates, lanes);
    for (int i = 0; i < dynamics.states; ++i) this->measure(i, setup_[flows::young_size]);
  }

  EPISWEEP_INLINE Mask<Real> at_end() const { return next >= end_; }
  // The lanes that have just begun or passed a switch.
  EPISWEEP_INLINE Mask<Real> fresh() const { return fresh_ && failure == 0.0; }

  EPISWEEP_APART void go(Mask<Real> lanes, const Real& from, const Real& to) {
    for (begin(lanes, from, to); any(running); advance()) propose();
  }

  template <class Work>
  EPISWEEP_INLINE void report(Mask<Real> lanes, Work& work) const {
    report_failures<Real>(*this, select(lanes, failure, Real(no_failure)), t, work);
  }

 private:
  static constexpr double first_patience = 24;

  EPISWEEP_INLINE Real shortest() const { return max(64 * rounding * abs(t), 1e-30 * span_); }

  EPISWEEP_APART void fail(Mask<Real> lanes, const Real& why) {
    assign(running && lanes, failure, why);
    running = running && !lanes;
  }

  EPISWEEP_INLINE void keep_instant(Mask<Real> lanes) const {
    if (dynamics.routines.instant != flows::absent) this->evaluate(dynamics.routines.instant, lanes);
  }

  EPISWEEP_APART void pass_clocks(Mask<Real> lanes, Mask<Real> unsettled) {
    keep_instant(lanes);
    for (int round = 0;; ++round) {
      fail(unsettled, chatter);
      const auto due = lanes && running && switching.is_due(switching.next_clock, t);
      if (!any(due)) return;
      unsettled = round < 64 + 2 * switching.count() ? switching.cross(due, t, -1.0) : due;
    }
  }

  // A step ends at the first switch, and before a divisor has fallen to a tenth: the error of a series shows
  // nothing of a faint pole ahead. An implicit step that is cut to a small part has no node in that part, so it is
  // taken again.
  EPISWEEP_APART void shorten(Mask<Real> implicit) {
    constexpr int most_attempts = 3;
    const Real whole = h;
    auto open = running;
    near_singular_ = all_lanes<Real>(dynamics.singular.size > 0) && h < 1e3 * shortest();
    for (int attempt = 1;; ++attempt) {
      const Real before = h;
      for (const int i : machine.items(dynamics.singular)) {
        const Polynomial<Real> divisor = polynomial(i);
        const Real bound = 0.1 * divisor.c[0];
        // One that is still rising from 0 has no relative accuracy, so its polynomial may dip where it does not.
        const auto rising = divisor.c[0] < tolerance_ * this->floors[i] && divisor.value(h) > divisor.c[0];
        Real exit = divisor.exit(-1, bound, 0.0, h, open && bound > lost && !rising);
        if (any(bound < 0.0)) exit = min(exit, divisor.exit(1, bound, 0.0, h, open && bound < -lost));
        near_singular_ = near_singular_ || exit < h;
        assign(exit < h, h, min(h, (t + max(exit, 16.0 * shortest())) - t));
      }
      switching.find_exits(open, h);
      open = open && implicit && h < 0.5 * before && h > shortest();
      if (attempt == most_attempts || !any(open)) break;
      const Real wish = wish_;
      assign(open, h, (t + 1.25 * h) - t);
      for (int i = 0; i < dynamics.states; ++i) y.set(i, polynomial(i).c[0]);
      implicit_step(open);
      wish_ = wish;
      open = open && running;
    }
    assign(h > 1e6 * shortest(), emptyings_, 0.0);
    stalls_ = select(h < 1e-9 * whole && !near_singular_, stalls_ + 1.0, Real(0.0));
    fail(stalls_ > 64.0 + 2 * switching.count(), chatter);
  }

  // A state may run out in a finite time, as under a rate of sqrt(S) or S / (S + tiny).
  EPISWEEP_APART void mend_near_zero(int i, int traits) {
    const Real value = y[i];
    const Real young = setup_[flows::young_size];
    const auto grown = this->floors[i] <= least_size && polynomial(i).c[0] > 0.0;
    if ((traits & flows::infected) != 0)
      y.set(running && grown && value < lost && value > -1e5 * least_size, i, remnant);
    if ((traits & flows::rooted) != 0)
      y.set(running && value < 0.0 && value > -tolerance_ * this->floors[i] && polynomial(i).c[0] >= 0.0, i, 0.0);
    if ((traits & (flows::never_negative | flows::rooted)) != 0 && any(near_singular_)) {
      // One that keeps coming back has a steady level just above 0.
      const auto empties = running && near_singular_ && emptyings_ < 4.0 + 2 * dynamics.states &&
                           value < 0.95 * polynomial(i).c[0] &&
                           abs(value) < -1e3 * shortest() * polynomial(i).slope(h);
      y.set(empties, i, 0.0);
      emptyings_ += truth<Real>(empties);
    }
    if ((traits & flows::never_negative) != 0)
      fail(y[i] < -1e3 * young && y[i] < -1e-9 * polynomial(i).c[0] && polynomial(i).c[0] >= 0.0, stuck);
  }

  // Sets h from the last two coefficients. Returns the lanes in which the series cannot be used.
  EPISWEEP_INLINE Mask<Real> taylor_step(Mask<Real> lanes) {
    constexpr double most_ease = 1000;
    constexpr double stable_reach = 4.5;  // a step this long against the fastest rate is held by stability
    machine.run(dynamics.routines.expand);
    const Real young = setup_[flows::young_size];
    const Items<int> traits = machine.items(dynamics.traits);
    const bool easing = any(eased);
    const Real faded = select(eased && lanes, Real(0.1), Real(0.0));  // of its largest size
    Real last = 1e-300;
    Real before = 1e-300;
    Real total = 0.0;
    for (int i = 0; i < dynamics.polynomials; ++i) {
      const Array<Real> c = polynomial(i).c;
      Real size = this->measure(i, young);
      if (easing && (i >= dynamics.states || (traits[i] & flows::infected) != 0)) {
        const Real top = max(tops_[i], faded * size);
        tops_.set(i, top);
        if (i < dynamics.states) rebounded = rebounded || (lanes && size < top && c[1] > 0.0);
        size = max(size, min(top, most_ease * size));
      }
      const Real scale = 1.0 / size;
      Real high = abs(c[taylor_order]) * scale;
      Real low = abs(c[taylor_order - 1]) * scale;
      if (i >= dynamics.states) {
        const auto counts = is_finite(c[0]);
        high = select(counts, high, Real(0.0));
        low = select(counts, low, Real(0.0));
      }
      last = max(last, high);
      before = max(before, low);
      total += high + low;
    }
    rebounded = rebounded && eased;
    running = running && !rebounded;
    const auto usable = total < 1e300;
    const Real reach = rough_exp2(min((log_tolerance_ - rough_log2(last)) * (1.0 / taylor_order),
                                      (log_tolerance_ - rough_log2(before)) * (1.0 / (taylor_order - 1))));
    assign(lanes && usable, h, min(h, reach));

    const auto strained = taylor_order * h * last > stable_reach * before;
    assign(lanes, strain_, max(strain_ + select(strained, Real(1.0), Real(-0.25)), Real(0.0)));
    if (const auto cut = rough && lanes && strain_ > 1.0; any(cut)) {
      for (int i = 0; i < dynamics.polynomials; ++i) polynomial(i).c.set(cut, taylor_order, 0.0);
    }
    const auto turns = lanes && usable && strain_ > patience_;
    if (any(turns)) {
      const auto pays = turns && end_ - t > 16 * dynamics.implicit_cost * h;
      stiff_ = stiff_ || pays;
      assign(pays, rival_, dynamics.implicit_cost * h);
      assign(pays, wish_, 0.5 * rival_);
      assign(pays, implicit_steps_, 0.0);
      assign(pays, strain_, 0.0);
    }
    return lanes && !(usable && h > shortest());
  }

  // A lane goes back to Taylor series when its steps are too short to pay, and waits longer after a vain trial.
  EPISWEEP_APART void implicit_step(Mask<Real> lanes) {
    constexpr double shortest_trial = 8;
    constexpr double longest_trial = 64;
    const Real before = wish_;
    const Real asked = h;
    const Real why =
        ImplicitStep<Real>(*this, t, tolerance_).take(lanes, setup_[flows::young_size], shortest(), h, wish_);
    assign(lanes && h == asked && h < 0.9 * before, wish_, before);
    fail(lanes && why > 0.0, why);
    implicit_steps_ += truth<Real>(lanes);
    steps += 9.0 * truth<Real>(lanes);
    // Steps that still grow may be leaving a fast transient behind.
    const auto judged = implicit_steps_ >= select(wish_ > 1.05 * h, Real(longest_trial), Real(shortest_trial));
    const auto returns = lanes && stiff_ && judged && wish_ < 0.5 * rival_;
    assign(returns, patience_, select(implicit_steps_ > longest_trial, Real(first_patience), 4.0 * patience_));
    stiff_ = stiff_ && !returns;
  }

  // A watched quantity that is 0/0 at a start has a value just after it.
  EPISWEEP_APART void limit_first_step() {
    for (int i = dynamics.states; i < dynamics.polynomials; ++i)
      assign(fresh_ && !is_finite(polynomial(i).c[0]), h, min(h, max(1e-10 * span_, shortest())));
  }

  Array<Real> setup_;
  Array<Real> tops_;
  Real tolerance_;
  Real log_tolerance_;
  Real end_;
  Real span_;
  Real longest_;
  Mask<Real> fresh_;  // at the start, or just past a switch
  Real stalls_;       // switches in a row with no time between them
  Real crossings_;    // of switches that are no clocks
  Mask<Real> near_singular_ = all_lanes<Real>(false);
  Real emptyings_;  // since the last step of some length
  Mask<Real> stiff_;
  Real strain_;  // about the number of Taylor steps that stability has held back
  Real patience_;
  Real rival_;  // the implicit step that pays
  Real wish_;
  Real implicit_steps_;
};

}  // namespace episweep::inline EPISWEEP_TARGET::machine
