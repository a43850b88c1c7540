// Runs a function on several threads that share a barrier.
#pragma once

#include <barrier>
#include <thread>
#include <vector>

#include "core/kernel/job.hpp"

namespace episweep {

template <class Function>
void run_crew(int size, const Function& member) {
  std::barrier<> barrier(size);
  std::vector<double> slots(size);
  const auto wait = [](void* shared) { static_cast<std::barrier<>*>(shared)->arrive_and_wait(); };
  const auto work = [&](int rank) { member(Crew{rank, size, wait, &barrier, slots.data()}); };
  std::vector<std::jthread> others;
  for (int rank = 1; rank < size; ++rank) others.emplace_back(work, rank);
  work(0);
}

}  // namespace episweep
