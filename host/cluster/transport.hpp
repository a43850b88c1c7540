// The few MPI calls that episweep makes. They live in a plug-in, so the program itself starts without MPI.
#pragma once

#include <vector>

namespace episweep {

struct Message {
  int source = 0;
  int tag = 0;
  std::vector<char> bytes;
};

// One thread at a time may use it.
class Transport {
 public:
  virtual ~Transport() = default;
  virtual void send(int destination, int tag, const void* data, std::size_t size) = 0;
  virtual bool poll(Message& message) = 0;  // false if nothing has arrived
  virtual void finish() = 0;                // only after a run that every rank completed

  int rank = 0;
  int size = 1;
  int local_rank = 0;
  int local_size = 1;
};

inline constexpr const char* transport_entry = "episweep_transport_1";

}  // namespace episweep
