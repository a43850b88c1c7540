// Runs a model to its end, again and again with finer steps, until two runs agree on every result.
// The difference of the last two is the error that is reported, and the finer one gives the value.
#pragma once

#include "core/flows/thresholds.hpp"
#include "core/flows/watchers.hpp"

namespace episweep::inline EPISWEEP_TARGET::machine {

EPISWEEP_INLINE bool is_wanted(const Job& job, const flows::Result& result) {
  return (result.output != flows::absent ? job.values[result.output] : job.series[result.series].values) != nullptr;
}

// The three slots of each result.
enum ResultMemory : std::uint8_t { result_value, result_error, result_missed, result_memory };

// Computes the results from the readings. Returns the lanes in which those of a run agree with the run before.
template <class Real, class Work>
EPISWEEP_APART Mask<Real> take_results(const Request<Real, Work>& request, Mask<Real> lanes) {
  const flows::Program& program = program_of(request.machine);
  const Items<flows::Result> results = request.machine.items(program.results);
  const Array<Real> found = request.machine.run(program.routines.results);
  auto agreed = lanes;
  for (int k = 0; k < results.size; ++k) {
    if (!is_wanted(request.work.job(), results[k])) continue;
    const Array<Real> memory = request.machine.from(program.result_memory + k * result_memory);
    const Real value = found[3 * k];
    const Real noise = select(is_finite(found[3 * k + 2]), found[3 * k + 2], Real(0.0));
    Real error = select(is_defined(found[3 * k + 1]), found[3 * k + 1], Real(0.0)) + noise;
    auto missed = all_lanes<Real>(false);
    if ((results[k].needs & flows::run) != 0) {
      const Real old = memory[result_value];
      const Real gap = abs(value - old);
      const Real distance = select(value == old || (!is_defined(value) && !is_defined(old)), Real(0.0),
                                   select(is_defined(gap), gap, Real(infinity)));
      const Real allowance = select(is_finite(value), request.tolerance() * abs(value), Real(0.0));
      missed = distance > allowance + noise + 1e-200;
      error += max(distance, 0.1 * allowance);
    }
    memory.set(lanes, result_value, value);
    memory.set(lanes, result_error, select(is_finite(value), error, select(is_defined(value), Real(0.0), value)));
    memory.set(lanes, result_missed, truth<Real>(missed));
    agreed = agreed && !missed;
  }
  return agreed;
}

template <class Real, class Work>
class Runs {
 public:
  EPISWEEP_INLINE Runs(const Request<Real, Work>& request, Array<Real> spare)
      : request_(request),
        machine_(request.machine),
        work_(request.work),
        peaks_(machine_.items(request.rung.peaks)),
        spare_(spare),
        stepper_(machine_, request.rung.run) {}

  // The first two runs are eased where they may be. If those fail, the lane starts again without.
  EPISWEEP_APART void refine() {
    constexpr double first_share = 3;
    constexpr double sensitive = 30;  // tolerances between two runs' last states
    const Real tolerance = request_.tolerance();
    const Real coarsest = request_.step_tolerance(0, first_share);
    auto open = request_.lanes && work_.valid();
    auto eased = open && all_lanes<Real>(stepper_.dynamics.may_ease && work_.job().observed.series < 0);
    auto agreed_before = all_lanes<Real>(false);
    auto at_end = all_lanes<Real>(false);
    Real step = coarsest;
    Real remnant = lost;
    work_.probe.forget();
    while (any(open)) {
      const auto first = step == coarsest;
      stepper_.start(step);
      stepper_.remnant = remnant;
      stepper_.rough = first;
      stepper_.eased = open && eased;
      const Real change = run(open);
      const auto failed = open && !eased && stepper_.failure > 0.0;
      stepper_.report(failed, work_);
      open = open && !failed;
      if (any(failed)) abandon(failed);
      stepper_.evaluate(request_.rung.run.routines.readings, open);
      const auto cut_short = stepper_.rebounded || stepper_.failure > 0.0;
      const auto agreed = take_results(request_, open) && change <= tolerance && !first && !cut_short;
      at_end = (at_end && !open) || (open && peaks_at_end());

      // Runs that have drifted apart may agree by accident, so those must agree twice.
      const auto together = drift() <= sensitive * tolerance;
      const auto last = !first && !eased && step < finest_step * run_gain;
      work_.inaccurate(open && last && change > tolerance,
                       "the series are only known to a relative {}; shorten the run or raise tolerance", change);
      open = open && !(agreed && (together || agreed_before)) && !last;
      const auto again = eased && (cut_short || !first);
      eased = eased && !again;
      agreed_before = agreed && !again;
      step = select(again, coarsest, step / run_gain);
      remnant = select(again, Real(lost), lost - remnant);
    }
    work_.caveat(at_end, peak_at_end);
  }

 private:
  // Returns the relative change of the series since the run before.
  EPISWEEP_APART Real run(Mask<Real> lanes) {
    const Job& job = work_.job();
    const Real end = request_.premises[flows::run_time];
    Recorder<Real> recorder(machine_, request_.rung, job, work_.slots);
    Windows<Real> windows(job, spare_, end);
    int observed = flows::absent;
    for (const flows::Curve& curve : machine_.items(request_.rung.curves)) {
      if (curve.series == job.observed.series) observed = machine_.items(curve.polynomials)[0];
    }
    for (const flows::Peak& peak : peaks_) {
      machine_.set(peak.found, -infinity);
      machine_.from(peak.found + 1).fill(2, undefined);
    }
    for (stepper_.begin(lanes, 0.0, end); any(stepper_.running); stepper_.advance()) {
      recorder.watch_instant(stepper_, request_.premises[flows::end_time]);
      stepper_.propose();
      for (const flows::Peak& peak : peaks_) watch_peak(stepper_, peak);
      if (recorder.wanted()) recorder.watch(stepper_, request_.premises[flows::end_time]);
      if (observed != flows::absent) windows.watch(stepper_, stepper_.polynomial(observed));
    }
    stepper_.measure_last(lanes);
    recorder.watch_instant(stepper_, request_.premises[flows::end_time]);
    if (observed == flows::absent) return recorder.change();
    const auto finished = lanes && stepper_.failure == 0.0;
    work_.probe.windows(finished, windows.reader());
    work_.probe.doubt(finished, 0.1 * request_.tolerance());
    return max(recorder.change(), work_.probe.settle());
  }

  // The results that need no run still stand.
  EPISWEEP_APART void abandon(Mask<Real> lanes) const {
    take_results(request_, lanes);
    const flows::Program& program = program_of(machine_);
    const Items<flows::Result> results = machine_.items(program.results);
    for (int k = 0; k < results.size; ++k) {
      for (int i = 0; i < result_memory && (results[k].needs & flows::run) != 0; ++i)
        machine_.set(lanes, program.result_memory + k * result_memory + i, Real(undefined));
    }
  }

  EPISWEEP_APART Mask<Real> peaks_at_end() const {
    constexpr double notable_rise = 0.01;  // over another run as long
    auto found = all_lanes<Real>(false);
    for (const flows::Peak& peak : peaks_) {
      const Array<Real> top = machine_.from(peak.found);
      found = found || (top[1] >= stepper_.t && top[2] * top[1] > notable_rise * abs(top[0]));
    }
    return found;
  }

  // How far the last states lie from those of the run before, relative.
  EPISWEEP_APART Real drift() const {
    const Array<Real> before = machine_.from(request_.rung.room);
    Real most = 0.0;
    for (int i = 0; i < stepper_.dynamics.states; ++i) {
      const Real now = stepper_.y[i];
      const Real top = machine_[stepper_.dynamics.tops + i];
      most =
          max(most, abs(now - before[i]) / (max(abs(now), stepper_.sizes[i]) + top + stepper_.floors[i] + 1e-200));
      before.set(i, now);
    }
    return most;
  }

  const Request<Real, Work>& request_;
  const Machine<Real>& machine_;
  Work& work_;
  Items<flows::Peak> peaks_;
  Array<Real> spare_;
  Stepper<Real> stepper_;
};

}  // namespace episweep::inline EPISWEEP_TARGET::machine
