#include <mpi.h>

#include "host/cluster/transport.hpp"

namespace episweep {
namespace {

// MPI's default handler ends the job on any error, so no call here returns one.
class MpiTransport : public Transport {
 public:
  MpiTransport() {
    int provided = 0;
    MPI_Init_thread(nullptr, nullptr, MPI_THREAD_SERIALIZED, &provided);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &size);
    MPI_Comm machine = MPI_COMM_NULL;
    MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, rank, MPI_INFO_NULL, &machine);
    MPI_Comm_rank(machine, &local_rank);
    MPI_Comm_size(machine, &local_size);
    MPI_Comm_free(&machine);
  }

  void send(int destination, int tag, const void* data, std::size_t count) override {
    MPI_Send(data, static_cast<int>(count), MPI_BYTE, destination, tag, MPI_COMM_WORLD);
  }

  bool poll(Message& message) override {
    int arrived = 0;
    MPI_Status status;
    // The first call may only move a message along.
    for (int i = 0; i < 2 && arrived == 0; ++i)
      MPI_Iprobe(MPI_ANY_SOURCE, MPI_ANY_TAG, MPI_COMM_WORLD, &arrived, &status);
    if (arrived == 0) return false;
    int count = 0;
    MPI_Get_count(&status, MPI_BYTE, &count);
    message.source = status.MPI_SOURCE;
    message.tag = status.MPI_TAG;
    message.bytes.resize(count);
    MPI_Recv(message.bytes.data(), count, MPI_BYTE, message.source, message.tag, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
    return true;
  }

  void finish() override { MPI_Finalize(); }
};

}  // namespace
}  // namespace episweep

extern "C" __attribute__((visibility("default"))) episweep::Transport* episweep_transport_1() {
  static episweep::MpiTransport transport;
  return &transport;
}
