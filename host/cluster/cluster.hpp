// One sweep over many ranks. Rank 0 hands out chunks, keeps the result, and computes too.
#pragma once

#include "host/cluster/transport.hpp"
#include "host/engine/scheduler.hpp"

namespace episweep {

// Null unless an MPI launcher started several processes. Throws InputError if the plug-in is then missing.
Transport* join_cluster();

// Whether and how MPI can be used, for `doctor`.
std::string describe_cluster();

// Rank 0: returns once every chunk is in the ledger and every rank has left.
void lead(Transport& transport, const Plan& plan, const Backend& backend, Ledger& ledger,
          const std::function<void()>& tick);

// Any other rank.
void follow(Transport& transport, const Plan& plan, const Backend& backend, const std::function<void()>& tick);

}  // namespace episweep
