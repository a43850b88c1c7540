#include "host/engine/evaluator.hpp"

#include <algorithm>
#include <cmath>
#include <cstring>

#include "host/engine/adaptive.hpp"
#include "host/engine/solved.hpp"
#include "host/engine/threshold.hpp"
#include "host/io/text.hpp"

namespace episweep {
namespace {

std::string usual_advice(const ModelInfo& model) {
  const bool adjustable = std::ranges::count(model.parameters, "tolerance", &ParameterInfo::name) > 0;
  return adjustable ? "try a larger tolerance" : "try less extreme parameters";
}

// Gives each `{}` six digits. Doubled braces are users' text, and stay as they are.
std::string with_precision(const std::string& text) {
  std::string pattern;
  for (std::size_t i = 0; i < text.size(); ++i) {
    pattern += text[i];
    if (text.compare(i, 2, "{}") == 0) pattern += ":.6g";
    if (text.compare(i, 2, "{{") == 0) pattern += text[++i];
  }
  return pattern;
}

// A method that fell short ends with what to change. An error that is not finite is no estimate, so is not quoted.
std::string cause_text(const Cause& cause, Status status, const ModelInfo& model) {
  if (cause.text == nullptr) return model.parameters[cause.parameter].complaint(cause.first);
  std::string text = cause.text;
  if (status != Status::invalid) {
    constexpr const char* no_estimate = "has no error estimate, as its method never gave two levels to compare";
    if (!std::isfinite(cause.first)) text = replace_all(text, "is only known to within {}", no_estimate);
    if (cause.advice == nullptr && text.find(';') == std::string::npos) text += "; " + usual_advice(model);
  }
  text = fmt::format(fmt::runtime(with_precision(text)), cause.first, cause.second);
  return cause.advice == nullptr ? text : text + "; " + cause.advice;
}

}  // namespace

void run_kernels(const Plan& plan, Worker& worker, std::span<const Task> tasks) {
  worker.evaluate(tasks);
  if (plan.model->finish == nullptr) return;
  for (const Task& task : tasks) {
    DenseStage stage{*plan.model, task.job, worker.blas()};
    plan.model->finish(stage);
  }
}

void run_tasks(const Plan& plan, Worker& worker, std::span<const Task> tasks) {
  if (plan.recipe.direct) return run_kernels(plan, worker, tasks);
  if (std::ranges::all_of(tasks, [](const Task& task) { return task.job.count == 0; })) return;
  Batch batch(plan, tasks);
  evaluate_solved(plan, worker, batch, plan.recipe.solved.size());
  batch.deliver(plan, tasks);
}

std::size_t Evaluator::appetite() const {
  constexpr std::size_t most_chunks = 2048;  // each takes a job's memory; at 32 points each, they fill a GPU twice
  constexpr std::size_t most_adaptive_bytes = 1 << 28;
  const std::uint64_t points = plan_.layout.chunk_points;
  // Only a few cells of an adaptive grid's chunk are solved at a time.
  if (plan_.tiling && worker_->appetite() > 1)
    return std::clamp<std::size_t>(most_adaptive_bytes / (points * plan_.layout.point_bytes()), 1,
                                   std::max<std::size_t>(plan_.layout.chunks() / 2, 1));
  return std::min<std::size_t>((worker_->appetite() - 1) / points + 1, most_chunks);
}

void Evaluator::bind(Chunk& chunk, std::span<const std::uint64_t> points, Buffers& buffers, Task& task) const {
  task.on_grid = points.empty() && plan_.design.kind() == DesignKind::grid;
  task.first = chunk.first;
  Job& job = task.job;
  const std::vector<Factor>& factors = plan_.design.factors();
  buffers.columns.resize(factors.size() * chunk.count);
  buffers.causes.resize(chunk.count);
  std::vector<double*> columns(factors.size());
  for (std::size_t f = 0; f < factors.size(); ++f) columns[f] = &buffers.columns[f * chunk.count];
  for (std::size_t v = 0; v < plan_.bindings.size(); ++v) {
    const auto [source, index] = plan_.bindings[v];
    if (source == Binding::Source::factor) columns[index] = chunk.values(v);
    if (source == Binding::Source::value) job.values[index] = chunk.values(v);
    if (source == Binding::Source::error) job.errors[index] = chunk.values(v);
    if (source == Binding::Source::series) job.series[index].values = chunk.values(v);
    if (source == Binding::Source::misfit) job.misfit = chunk.values(v);
    if (source == Binding::Source::misfit_error) job.misfit_error = chunk.values(v);
    if (source == Binding::Source::caveats) job.caveats = chunk.values(v);
  }
  for (std::size_t f = 0; f < factors.size(); ++f) job.parameters[factors[f].parameter].values = columns[f];
  if (points.empty()) plan_.design.fill(chunk.first, chunk.count, columns.data());
  for (const std::uint64_t point : points) {
    plan_.design.fill(point, 1, columns.data());
    for (double*& column : columns) ++column;
  }
  job.count = static_cast<int>(chunk.count);
  job.pool = plan_.pool.data();
  job.status = chunk.status();
  job.causes = buffers.causes.data();
  std::memset(job.status, static_cast<int>(Status::ok), chunk.count);
}

void Evaluator::compute(std::span<Chunk> chunks) { compute(chunks, false); }

bool Evaluator::compute(std::span<Chunk> chunks, const std::atomic<bool>& stop) {
  if (!plan_.tiling) {
    solve(chunks);
    return true;
  }
  constexpr double patient_seconds = 0.02;  // between looks at `stop`, and at which cores are free
  constexpr double least_together = 256;
  constexpr double most_bytes = 1 << 24;
  const double timely = std::max({32 * std::ceil(patient_seconds / plan_.seconds / 32), least_together,
                                  static_cast<double>(worker_->appetite())});
  const double together =
      std::clamp(most_bytes / static_cast<double>(plan_.layout.point_bytes() + sizeof(Cause)), 1.0, timely);
  return fill_adaptively(plan_, chunks, static_cast<std::size_t>(together), [&](auto points, Chunk& into) {
    if (!stop) solve({&into, 1}, points);
    return !stop;
  });
}

void Evaluator::solve(std::span<Chunk> chunks, std::span<const std::uint64_t> points) {
  buffers_.resize(std::max(buffers_.size(), chunks.size()));
  if (tasks_.size() < chunks.size()) tasks_.resize(chunks.size(), {plan_.job});
  const std::span<Task> tasks(tasks_.data(), chunks.size());
  for (std::size_t i = 0; i < chunks.size(); ++i) bind(chunks[i], points, buffers_[i], tasks[i]);
  const bool direct = std::ranges::any_of(plan_.bindings, [](const Binding& binding) {
    return binding.source > Binding::Source::factor && binding.source < Binding::Source::threshold;
  });
  if (direct) run_tasks(plan_, *worker_, tasks);
  for (const Threshold& threshold : plan_.thresholds) solve_threshold(plan_, threshold, *worker_, tasks, chunks);
  for (std::size_t i = 0; i < chunks.size(); ++i) {
    Chunk& chunk = chunks[i];
    const Job& job = tasks[i].job;
    if (all_ok(job.status, chunk.count)) continue;
    std::array<std::size_t, status_count> seen{};
    for (std::size_t point = 0; point < chunk.count; ++point) {
      if (job.status[point] == Status::ok) continue;
      const Cause cause = std::exchange(job.causes[point], {});
      const bool known = cause.text != nullptr || cause.parameter >= 0;
      if (seen[static_cast<std::size_t>(job.status[point])]++ < reported_causes && known) {
        chunk.causes[chunk.first + point] = cause_text(cause, job.status[point], *plan_.enlarged);
      }
    }
  }
}

}  // namespace episweep
