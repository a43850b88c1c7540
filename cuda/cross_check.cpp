#include "cuda/cross_check.hpp"

#include <cmath>

#include "host/cpu/backend.hpp"

namespace episweep {
namespace {

void compare(const std::string& name, double device, double host, double allowed) {
  if (device == host || (std::isnan(device) && std::isnan(host)) ||
      std::abs(device - host) <= allowed + 1e-7 * std::abs(host) + 1e-13)
    return;
  throw std::runtime_error(
      fmt::format("the GPU gives {} = {} where the CPU gives {}, so the run was stopped; use --backend cpu", name,
                  device, host));
}

double known(const double* errors, int point) {
  return errors != nullptr && std::isfinite(errors[point]) ? errors[point] : 0;
}

double finite_sum(const double* values, std::size_t count) {
  double sum = 0;
  for (std::size_t i = 0; i < count; ++i) sum += std::isfinite(values[i]) ? values[i] : 0;
  return sum;
}

}  // namespace

CrossCheck::CrossCheck(const Plan& plan) : plan_(plan), cpu_(cpu_worker(plan, chosen_kernel(*plan.model))) {}

void CrossCheck::verify(std::span<const Task> tasks) {
  const int count = samples_ == 0 && plan_.seconds < 0.01 ? 16 : 1;
  for (int i = 0; i < count; ++i, ++samples_) {
    const Job& job = tasks[scatter(1, samples_) % tasks.size()].job;
    verify(job, static_cast<int>(scatter(2, samples_) % job.count));
  }
}

void CrossCheck::verify(const Job& job, int point) {
  Task task{job};
  Job& own = task.job;
  std::vector<std::vector<double>> storage;
  const auto replace = [&](double*& values, std::size_t size) {
    if (values != nullptr) values = storage.emplace_back(size).data();
  };
  for (Column& column : own.parameters) column.values = column.values == nullptr ? nullptr : column.values + point;
  for (int i = 0; i < max_outputs; ++i) {
    replace(own.values[i], 1);
    replace(own.errors[i], 1);
  }
  for (SeriesSlot& slot : own.series) replace(slot.values, static_cast<std::size_t>(slot.rows) * slot.columns);
  replace(own.misfit, 1);
  replace(own.misfit_error, 1);
  Status status = Status::ok;
  own.count = 1;
  own.status = &status;
  own.causes = nullptr;
  cpu_->evaluate({&task, 1});

  compare("invalid", job.status[point] == Status::invalid ? 1 : 0, status == Status::invalid ? 1 : 0, 0);
  if (status != Status::ok || job.status[point] != Status::ok) return;
  for (int i = 0; i < max_outputs; ++i) {
    if (job.values[i] != nullptr)
      compare(plan_.model->outputs[i].name, job.values[i][point], *own.values[i],
              known(job.errors[i], point) + known(own.errors[i], 0));
  }
  if (job.misfit != nullptr)
    compare("misfit", job.misfit[point], *own.misfit, known(job.misfit_error, point) + known(own.misfit_error, 0));
  // Series carry no estimates, and the two sides may stop on different meshes, so their sums are held to 2%.
  for (int i = 0; i < max_series; ++i) {
    if (job.series[i].values == nullptr) continue;
    const std::size_t size = static_cast<std::size_t>(job.series[i].rows) * job.series[i].columns;
    const double sum = finite_sum(own.series[i].values, size);
    compare(fmt::format("the sum of {}", plan_.model->series[i].name),
            finite_sum(job.series[i].values + point * size, size), sum, 0.02 * std::abs(sum));
  }
}

}  // namespace episweep
