// Hands chunks to workers as they come free.
#pragma once

#include <mutex>

#include "host/engine/tally.hpp"
#include "host/engine/worker.hpp"
#include "host/store/result.hpp"

namespace episweep {

// Where a process's threads get their chunks and leave their results. Safe from several threads.
class ChunkSource {
 public:
  virtual ~ChunkSource() = default;
  virtual std::optional<std::uint64_t> take() = 0;
  virtual void deliver(const Chunk& chunk) = 0;
};

// The chunks that the plan's shard still lacks.
class Ledger : public ChunkSource {
 public:
  Ledger(const Plan& plan, std::function<void(const Chunk&)> keep);

  void restore(const Chunk& chunk);  // one from an earlier run
  std::optional<std::uint64_t> take() override;
  void deliver(const Chunk& chunk) override;

  std::uint64_t finished_points();
  const Tally& tally() const { return tally_; }

 private:
  const Layout& layout_;
  std::function<void(const Chunk&)> keep_;
  std::mutex mutex_;
  std::vector<bool> done_;
  std::uint64_t next_;
  Tally tally_;
};

// Works until the source is empty. Calls `tick` on this thread ten times a second; an exception from it, or from a
// worker, stops the work once the chunks under way are delivered.
void work_through(const Plan& plan, const Backend& backend, ChunkSource& source, const std::function<void()>& tick);

struct Outcome {
  std::unique_ptr<MemoryResult> result;
  std::string counts;
  std::string first_cause;
  std::vector<std::string> remarks;
};

// `progress` gets the finished points and the total.
Outcome run_in_memory(const Plan& plan, const BackendRequest& request = {},
                      const std::function<void(std::uint64_t, std::uint64_t)>& progress = {});

// The seconds that the whole plan would take, from timing a few of its chunks.
double estimate_seconds(const Plan& plan, const Backend& backend);

}  // namespace episweep
