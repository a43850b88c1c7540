// Takes tasks through a device: upload or expand the points, launch, reduce the statuses, download, cross-check.
//
// `Device` gives memory, copies, a launch and a Thrust policy. The tests give it one that is host memory, host
// threads and Thrust's CPP system, so this same code runs without a GPU.
#pragma once

#include <thrust/count.h>
#include <thrust/fill.h>
#include <thrust/tabulate.h>

#include "cuda/cross_check.hpp"
#include "cuda/kernel.hpp"

namespace episweep {

struct GridValue {
  const double* axis;
  std::uint64_t first, stride, size;

  EPISWEEP_HD double operator()(std::ptrdiff_t i) const { return axis[(first + i) / stride % size]; }
};

template <class Device>
class Pipeline : public Worker {
 public:
  Pipeline(const Plan& plan, std::unique_ptr<Device> device)
      : plan_(plan), device_(std::move(device)), check_(plan) {
    std::vector<double> constants = plan.pool;
    for (const Axis& axis : plan.layout.axes) {
      const std::vector<double>& values = plan.design.factors()[axis_offsets_.size()].values;
      axis_offsets_.push_back(constants.size());
      constants.insert(constants.end(), values.begin(), values.begin() + static_cast<std::ptrdiff_t>(axis.size()));
    }
    constants_ = device_->allocate(constants.size() + 1);
    if (!constants_) throw std::runtime_error("the GPU has too little free memory for the sweep's tables");
    device_->copy(constants_.get(), constants.data(), constants.size() * sizeof(double));
    device_->wait();
    // Two workers share a GPU, and each leaves room for the other.
    const double room = 0.2 * static_cast<double>(device_->free_bytes());
    const auto point_bytes = static_cast<double>(plan.layout.point_bytes() + 8 * plan.design.factors().size());
    span_ = static_cast<std::size_t>(
        std::clamp(std::min({room, 6.4e7}) / point_bytes, 1.0, std::max(100 / plan.seconds, 1.0)));
    teams_ = static_cast<std::size_t>(
        std::clamp(room / (8.0 * static_cast<double>(scratch_pitch(plan.job))), 1.0, 131072.0));
  }

  std::size_t appetite() const override { return std::min<std::size_t>(span_, plan_.layout.points / 8 + 1); }
  Blas& blas() override { return device_->blas(); }

  void evaluate(std::span<const Task> tasks) override {
    std::size_t total = 0;
    for (const Task& task : tasks) total += task.job.count;
    for (std::size_t first = 0; first < total;) {
      const std::size_t count = reserve(tasks[0].job, total - first);
      run(tasks, first, count);
      first += count;
    }
    check_.verify(tasks);
  }

 private:
  // Calls visit(pointer, values a point) for each of a job's arrays of results, in a fixed order.
  template <class AnyJob, class Visitor>
  static void each_result(AnyJob& job, Visitor&& visit) {
    for (int i = 0; i < max_outputs; ++i) {
      if (job.values[i] != nullptr) visit(job.values[i], 1);
      if (job.errors[i] != nullptr) visit(job.errors[i], 1);
    }
    for (auto& slot : job.series) {
      if (slot.values != nullptr) visit(slot.values, static_cast<std::size_t>(slot.rows) * slot.columns);
    }
    if (job.misfit != nullptr) visit(job.misfit, 1);
    if (job.misfit_error != nullptr) visit(job.misfit_error, 1);
  }

  // Finds room for as many of `wanted` points as it can. Running out of memory halves the points and the teams.
  std::size_t reserve(const Job& job, std::size_t wanted) {
    std::size_t width = 1;  // the statuses
    each_result(job, [&](const double* /*values*/, std::size_t size) { width += size; });
    for (const Column& column : job.parameters) width += column.values != nullptr ? 1 : 0;
    while (true) {
      const std::size_t count = std::min(wanted, span_);
      const std::size_t needed = count * width + std::min(count, teams_) * scratch_pitch(job);
      if (needed <= capacity_) return count;
      memory_.reset();
      memory_ = device_->allocate(needed);
      capacity_ = memory_ ? needed : 0;
      if (memory_) return count;
      if (count == 1)
        throw std::runtime_error("the GPU has too little free memory for one point; use --backend cpu");
      teams_ = (std::min(count, teams_) + 1) / 2;
      span_ = (count + 1) / 2;
    }
  }

  // Calls visit(task, its first point, position in the launch, points) for the tasks' points from `first` on.
  template <class Visitor>
  static void each_piece(std::span<const Task> tasks, std::size_t first, std::size_t count, Visitor&& visit) {
    std::size_t start = 0;
    for (const Task& task : tasks) {
      const std::size_t from = std::max(start, first);
      const std::size_t to = std::min(start + task.job.count, first + count);
      if (from < to) visit(task, from - start, from - first, to - from);
      start += task.job.count;
    }
  }

  void load(const Task& task, int parameter, std::size_t offset, double* to, std::size_t count) {
    if (!task.on_grid)
      return device_->copy(to, task.job.parameters[parameter].values + offset, count * sizeof(double));
    std::uint64_t stride = plan_.layout.points;
    for (std::size_t f = 0; f < axis_offsets_.size(); ++f) {
      const std::uint64_t size = plan_.layout.axes[f].size();
      stride /= size;
      if (plan_.design.factors()[f].parameter != parameter) continue;
      thrust::tabulate(device_->policy(), to, to + count,
                       GridValue{constants_.get() + axis_offsets_[f], task.first + offset, stride, size});
    }
  }

  void run(std::span<const Task> tasks, std::size_t first, std::size_t count) {
    Job job = tasks[0].job;
    const std::size_t teams = std::min(count, teams_);
    double* next = memory_.get() + teams * scratch_pitch(job);
    const auto take = [&](std::size_t size) { return std::exchange(next, next + size * count); };
    std::vector<double*> results;
    each_result(job, [&](double*& values, std::size_t size) { results.push_back(values = take(size)); });
    for (int p = 0; p < max_parameters; ++p) {
      if (job.parameters[p].values == nullptr) continue;
      double* column = take(1);
      job.parameters[p].values = column;
      each_piece(tasks, first, count, [&](const Task& task, auto offset, auto at, auto size) {
        load(task, p, offset, column + at, size);
      });
    }
    job.count = static_cast<int>(count);
    job.pool = constants_.get();
    job.causes = nullptr;
    job.status = reinterpret_cast<Status*>(take(1));
    thrust::fill_n(device_->policy(), job.status, count, Status::ok);
    device_->launch(job, static_cast<int>(teams), memory_.get());
    const bool flagged =
        std::cmp_not_equal(thrust::count(device_->policy(), job.status, job.status + count, Status::ok), count);
    each_piece(tasks, first, count, [&](const Task& task, std::size_t offset, std::size_t at, std::size_t size) {
      std::size_t index = 0;
      each_result(task.job, [&](double* values, std::size_t width) {
        device_->copy(values + offset * width, results[index++] + at * width, size * width * sizeof(double));
      });
      if (flagged) device_->copy(task.job.status + offset, job.status + at, size);
    });
    device_->wait();
  }

  const Plan& plan_;
  std::unique_ptr<Device> device_;
  CrossCheck check_;
  typename Device::Memory constants_;  // the pool, then the grid's axes
  typename Device::Memory memory_;
  std::vector<std::size_t> axis_offsets_;
  std::size_t capacity_ = 0;
  std::size_t span_ = 1;
  std::size_t teams_ = 1;
};

}  // namespace episweep
