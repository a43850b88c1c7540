// Evaluates one batch of a job: loads the parameters, runs the model's kernel, stores what was asked for.
// Every back end calls this and nothing else of a model.
#pragma once

#include "core/kernel/work.hpp"

namespace episweep::inline EPISWEEP_TARGET {

// Fills a model's parameters as its declarations go by. A swept value outside its range makes the point invalid,
// and the kernel sees a harmless value in its place.
template <class Real, Team T>
class ParameterLoader {
 public:
  EPISWEEP_HD ParameterLoader(const Job& job, Work<Real, T>& work) : job_(job), work_(work) {}

  EPISWEEP_INLINE void operator()(Real& field, const Number& declared) {
    const Column& column = job_.parameters[index_++];
    field =
        column.values == nullptr ? Real(column.fixed) : checked(work_.slots.read(column.values), declared.range);
  }

  template <class Field, Kind K>
  EPISWEEP_INLINE void operator()(Field& field, const Numeric<K>& declared) requires(K != Kind::number) {
    const bool swept = job_.parameters[index_].values != nullptr;
    const double value = next_shared();
    field = static_cast<Field>(swept ? lane(checked(Real(value), declared.range), 0) : value);
  }

  template <class Enum>
  EPISWEEP_INLINE void operator()(Enum& field, const Choice& /*declared*/) {
    field = static_cast<Enum>(static_cast<int>(next_shared()));
  }

  template <Kind K>
  EPISWEEP_INLINE void operator()(const Written<K>& /*declared*/) {
    next_shared();
  }

  // Tables are declared after the parameters, so the variant is known by now.
  EPISWEEP_INLINE void operator()(Table& field, const Prepared& /*declared*/) {
    const double* entry = job_.pool + 2 * (variant_ * job_.tables + table_++);
    field = {job_.pool + static_cast<std::size_t>(entry[0]), static_cast<int>(entry[1])};
  }

 private:
  EPISWEEP_INLINE double next_shared() {
    const Column& column = job_.parameters[index_++];
    if (column.values == nullptr) return column.fixed;
    const double value = column.values[work_.slots.point(0)];
    if (column.variant_stride != 0) variant_ += column.variant_stride * static_cast<int>(value);
    return value;
  }

  EPISWEEP_HD Real checked(const Real& value, const Range& range) {
    const auto inside =
        (range.excludes_low ? value > range.low : value >= range.low) && value <= range.high && is_finite(value);
    if (!any(!inside)) return value;
    work_.flag(!inside, Status::invalid, {nullptr, index_ - 1}, value, 0.0);
    return select(inside, value, Real(clamp(1.0, range.low, range.high)));
  }

  const Job& job_;
  Work<Real, T>& work_;
  int index_ = 0;
  int table_ = 0;
  int variant_ = 0;
};

// Series start out undefined, and end so where the point is invalid.
template <class Real, Team T>
EPISWEEP_HD void blank_series(const Job& job, const Work<Real, T>& work, Mask<Real> lanes) {
  for (int series = 0; series < max_series; ++series) {
    const SeriesSlot& slot = job.series[series];
    if (slot.values == nullptr) continue;
    work.team.sync();
    work.slots.for_each_point(lanes, [&](int /*lane*/, int point) {
      double* values = work.probe.values(series, point);
      for_each(work.team, 0, slot.rows * slot.columns, [&](int i) { values[i] = undefined; });
    });
  }
}

// `kernel(parameters, outputs, work)` is the model's `evaluate`, or its `simulate` when lanes run across cells.
template <class Model, class Real, Team T, class Kernel>
EPISWEEP_HD void evaluate_batch(const Job& job, const Slots<Real>& slots, const T& team,
                                const Scratch<Real>& scratch, Kernel&& kernel) {
  Work<Real, T> work(job, slots, team, scratch);
  typename Model::template Parameters<Real> parameters;
  Model::parameters(parameters, ParameterLoader<Real, T>(job, work));
  typename Model::template Outputs<Real> outputs;
  int index = 0;
  Model::outputs(outputs,
                 [&](Output<Real>& output, const Quantity&) { output.wanted = job.values[index++] != nullptr; });

  blank_series(job, work, all_lanes<Real>(true));
  if (any(work.valid())) kernel(parameters, outputs, work);
  if (job.misfit != nullptr) {
    work.not_converged(!is_defined(work.probe.misfit().value),
                       "the model has no value in one of the observed windows");
  }
  const auto valid = work.valid();
  if (any(!valid)) blank_series(job, work, !valid);

  if (team.rank() == 0) {
    const auto store_valid = [&](double* column, const Real& x) {
      slots.write(column, select(valid && is_defined(x), x, Real(undefined)));
    };
    const auto write = [&](double* column, const Real& x) __attribute__((always_inline)) {
      if (column != nullptr) store_valid(column, x);
    };
    index = 0;
    Model::outputs(outputs, [&](const Output<Real>& output, const Quantity&) {
      write(job.values[index], output.value);
      write(job.errors[index++], output.error);
    });
    write(job.misfit, work.probe.misfit().value);
    write(job.misfit_error, work.probe.misfit().error);
    // The back end has set every status to ok.
    const auto flagged = work.status() > 0.0;
    if (any(flagged)) {
      slots.for_each_point(flagged, [&](int i, int point) {
        job.status[point] = static_cast<Status>(static_cast<int>(lane(work.status(), i)));
      });
    }
  }
  team.sync();
}

// A model that has `simulate<Cells>` runs it for jobs that want a field over space.
template <class Model>
concept HasSimulation = Model::has_simulation;

// One point for each team, in `double`: how a GPU runs every model. `Cells` is the number type across cells.
template <class Model, class Cells, Team T>
EPISWEEP_HD void evaluate_point(const Job& job, int point, const T& team, const Scratch<double>& scratch) {
  evaluate_batch<Model>(job, Slots<double>{point}, team, scratch, [](const auto& p, auto& out, auto& work) {
    Model::evaluate(p, out, work);
    if constexpr (HasSimulation<Model>) Model::template simulate<Cells>(p, out, work);
  });
}

}  // namespace episweep::inline EPISWEEP_TARGET
