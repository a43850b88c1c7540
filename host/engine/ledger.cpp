#include "host/engine/ledger.hpp"

#include <set>

#include "host/io/text.hpp"

namespace episweep {
namespace {

Chunk missing_chunk(const Layout& layout, std::uint64_t index) {
  Chunk chunk;
  chunk.reset(layout, index);
  for (std::size_t v = 0; v + 1 < layout.variables.size(); ++v)
    std::fill_n(chunk.values(v), chunk.count * layout.variables[v].width, undefined);
  std::fill_n(chunk.status(), chunk.count, Status::missing);
  return chunk;
}

}  // namespace

Ledger::Ledger(const Plan& plan, std::function<void(const Chunk&)> keep, Credit credit)
    : plan_(plan),
      keep_(std::move(keep)),
      credit_(std::move(credit)),
      done_(plan.layout.chunks()),
      next_(plan.layout.shard.index),
      tally_(plan) {}

void Ledger::enter(const Chunk& chunk, const Origin& origin) {
  Tally own(plan_);
  own.add(chunk);
  const std::scoped_lock lock(mutex_);
  done_[chunk.index] = true;
  tally_->add(own);
  Account& account = accounts_.try_emplace(origin, Account{Tally(plan_), {}}).first->second;
  account.tally.add(own);
  account.chunks.push_back(chunk.index);
}

void Ledger::restore(const Chunk& chunk, const std::string& backend) {
  if (*chunk.status() != Status::missing) return enter(chunk, {earlier_run, backend});
  withdrawn_ = true;
}

std::optional<std::uint64_t> Ledger::take() {
  const std::scoped_lock lock(mutex_);
  if (!returned_.empty()) {
    const std::uint64_t index = returned_.back();
    returned_.pop_back();
    return index;
  }
  const std::uint64_t stride = plan_.layout.shard.count;
  while (next_ < done_.size() && done_[next_]) next_ += stride;
  if (next_ >= done_.size()) return std::nullopt;
  return std::exchange(next_, next_ + stride);
}

void Ledger::deliver(const Chunk& chunk, int rank) {
  std::unique_lock lock(mutex_);
  const Origin origin{rank, working_[rank]};
  if (credit_) credit_(chunk.index, origin.second);
  lock.unlock();
  keep_(chunk);
  enter(chunk, origin);
}

void Ledger::begin(const std::string& backend, int rank) {
  const std::scoped_lock lock(mutex_);
  working_[rank] = backend;
}

// The same device on another rank has its own cross-check, so its chunks stand.
void Ledger::withdraw(int rank) {
  const std::scoped_lock lock(mutex_);
  const std::string& backend = working_[rank];
  for (const Origin& origin : {Origin{rank, backend}, Origin{earlier_run, backend}, Origin{earlier_run, ""}}) {
    const auto account = accounts_.extract(origin);
    if (account.empty()) continue;
    withdrawn_ = true;
    for (const std::uint64_t index : account.mapped().chunks) {
      keep_(missing_chunk(plan_.layout, index));
      done_[index] = false;
      if (index < next_) returned_.push_back(index);
    }
  }
  tally_.emplace(plan_);
  for (const auto& entry : accounts_) tally_->add(entry.second.tally);
}

std::uint64_t Ledger::finished_points() {
  const std::scoped_lock lock(mutex_);
  return tally_->total();
}

std::string Ledger::backends() {
  const std::scoped_lock lock(mutex_);
  std::set<std::string> names;
  for (const auto& [origin, account] : accounts_)
    names.insert(origin.second.empty() ? "unrecorded" : origin.second);
  return names.empty() ? working_[0] : join({names.begin(), names.end()}, ", ");
}

}  // namespace episweep
