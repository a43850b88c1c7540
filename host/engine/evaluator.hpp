// Fills chunks with results, on one worker.
#pragma once

#include "host/engine/worker.hpp"

namespace episweep {

inline constexpr std::size_t reported_causes = 3;

class Evaluator {
 public:
  Evaluator(const Plan& plan, std::unique_ptr<Worker> worker) : plan_(plan), worker_(std::move(worker)) {}

  // How many chunks it would like at once.
  std::size_t appetite() const { return (worker_->appetite() - 1) / plan_.layout.chunk_points + 1; }

  void compute(std::span<Chunk> chunks);

 private:
  struct Buffers {
    std::vector<double> columns;
    std::vector<Cause> causes;
  };

  Task bind(Chunk& chunk, Buffers& buffers) const;

  const Plan& plan_;
  std::unique_ptr<Worker> worker_;
  std::vector<Buffers> buffers_;
};

// Runs the kernels, and then the model's host stage if it has one.
void run_tasks(const Plan& plan, Worker& worker, std::span<const Task> tasks);

}  // namespace episweep
