#include "host/engine/scheduler.hpp"

#include <unistd.h>

#include <atomic>
#include <future>

#include "host/engine/evaluator.hpp"

namespace episweep {
namespace {

void drain(const Plan& plan, std::unique_ptr<Worker> worker, ChunkSource& source, const std::atomic<bool>& stop) {
  Evaluator evaluator(plan, std::move(worker));
  std::vector<Chunk> chunks;
  while (!stop) {
    std::size_t count = 0;
    for (; count < evaluator.appetite(); ++count) {
      const std::optional<std::uint64_t> index = source.take();
      if (!index) break;
      chunks.resize(std::max(chunks.size(), count + 1));
      chunks[count].reset(plan.layout, *index);
    }
    if (count == 0) return;
    evaluator.compute({chunks.data(), count});
    for (std::size_t i = 0; i < count; ++i) source.deliver(chunks[i]);
  }
}

}  // namespace

Ledger::Ledger(const Plan& plan, std::function<void(const Chunk&)> keep)
    : layout_(plan.layout),
      keep_(std::move(keep)),
      done_(layout_.chunks()),
      next_(layout_.shard.index),
      tally_(plan) {}

void Ledger::restore(const Chunk& chunk) {
  const std::scoped_lock lock(mutex_);
  done_[chunk.index] = true;
  tally_.add(chunk);
}

std::optional<std::uint64_t> Ledger::take() {
  const std::scoped_lock lock(mutex_);
  while (next_ < done_.size() && done_[next_]) next_ += layout_.shard.count;
  if (next_ >= done_.size()) return std::nullopt;
  return std::exchange(next_, next_ + layout_.shard.count);
}

void Ledger::deliver(const Chunk& chunk) {
  keep_(chunk);
  restore(chunk);
}

std::uint64_t Ledger::finished_points() {
  const std::scoped_lock lock(mutex_);
  return tally_.total();
}

void work_through(const Plan& plan, const Backend& backend, ChunkSource& source,
                  const std::function<void()>& tick) {
  std::atomic<bool> stop = false;
  if (plan.seconds * static_cast<double>(plan.layout.points) < 1e-4)
    return drain(plan, backend.hire(0), source, stop);
  const auto stopping_on_failure = [&](const auto& action) {
    try {
      action();
    } catch (...) {
      stop = true;
      throw;
    }
  };
  std::vector<std::future<void>> threads;
  stopping_on_failure([&] {
    for (int thread = 0; thread < backend.threads; ++thread) {
      threads.push_back(std::async(std::launch::async, [&, thread] {
        stopping_on_failure([&] { drain(plan, backend.hire(thread), source, stop); });
      }));
    }
    for (std::future<void>& thread : threads) {
      while (thread.wait_for(std::chrono::milliseconds(100)) != std::future_status::ready) tick();
      thread.get();
    }
  });
}

Outcome run_in_memory(const Plan& plan, const BackendRequest& request,
                      const std::function<void(std::uint64_t, std::uint64_t)>& progress) {
  const double bytes = static_cast<double>(plan.layout.points) * static_cast<double>(plan.layout.point_bytes());
  if (bytes > static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE))) {
    reject("",
           "the result needs {:.3g} GB, more than this machine's memory; write it to a file with `episweep run`",
           bytes / 1e9);
  }
  const Backend backend = choose_backend(plan, request);
  Layout layout = plan.layout;
  layout.attributes["backend"] = backend.name;
  auto result = std::make_unique<MemoryResult>(std::move(layout));
  Ledger ledger(plan, [&](const Chunk& chunk) { result->put(chunk); });
  work_through(plan, backend, ledger, [&] {
    if (progress) progress(ledger.finished_points(), plan.layout.points);
  });
  const Tally& tally = ledger.tally();
  return {std::move(result), tally.counts(), tally.first_cause(), tally.remarks()};
}

double estimate_seconds(const Plan& plan, const Backend& backend) {
  const double share = static_cast<double>(plan.layout.held_points()) / backend.threads;
  if (plan.seconds > 0.05) return plan.seconds * share;  // too slow to try
  Evaluator evaluator(plan, backend.hire(0));
  std::vector<Chunk> chunks(std::min<std::uint64_t>(evaluator.appetite(), plan.layout.chunks()));
  const auto start = std::chrono::steady_clock::now();
  double seconds = 0;
  double points = 0;
  for (std::uint64_t trial = 0; trial < 16 && seconds < 0.3; ++trial) {
    for (std::size_t i = 0; i < chunks.size(); ++i) {
      chunks[i].reset(plan.layout, scatter(trial, i) % plan.layout.chunks());
      points += static_cast<double>(chunks[i].count);
    }
    evaluator.compute(chunks);
    seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
  }
  return seconds / points * share;
}

}  // namespace episweep
