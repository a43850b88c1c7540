// Fills chunks with results, on one worker.
#pragma once

#include <atomic>

#include "host/engine/worker.hpp"

namespace episweep {

inline constexpr std::size_t reported_causes = 3;

class Evaluator {
 public:
  Evaluator(const Plan& plan, std::unique_ptr<Worker> worker) : plan_(plan), worker_(std::move(worker)) {}

  // How many chunks it would like at once.
  std::size_t appetite() const;

  void compute(std::span<Chunk> chunks);

  // The same, but an adaptive grid's chunks are long, so they are given up once `stop` is set. Returns false then.
  bool compute(std::span<Chunk> chunks, const std::atomic<bool>& stop);

  // Solves every point, whatever the design. With `points`, the one chunk holds those in place of its own.
  void solve(std::span<Chunk> chunks, std::span<const std::uint64_t> points = {});

 private:
  struct Buffers {
    AlignedNumbers columns;
    std::vector<Cause> causes;
  };

  void bind(Chunk& chunk, std::span<const std::uint64_t> points, Buffers& buffers, Task& task) const;

  const Plan& plan_;
  std::unique_ptr<Worker> worker_;
  std::vector<Buffers> buffers_;
  std::vector<Task> tasks_;  // kept from one call to the next, which only points them at its chunks
};

// Runs the kernels, and then the model's host stage if it has one.
void run_kernels(const Plan& plan, Worker& worker, std::span<const Task> tasks);

// The same with all that the sweep computes around its model. The tasks may want its added outputs too.
void run_tasks(const Plan& plan, Worker& worker, std::span<const Task> tasks);

}  // namespace episweep
