// Prints the processor seconds that rank 0 spends to hand out, receive and keep one chunk of a sweep. Start it on
// two ranks. The other rank computes nothing, and rank 0 only serves.
#include <ctime>

#include "host/cluster/cluster.hpp"
#include "host/cpu/eigen_blas.hpp"
#include "host/store/disk_store.hpp"

namespace episweep {
namespace {

class Idler : public Worker {
 public:
  void evaluate(std::span<const Task> /*tasks*/) override {}
  Blas& blas() override { return blas_; }

 private:
  EigenBlas blas_;
};

void measure(const std::string& path) {
  const Notify quiet = [](const std::string& /*text*/) {};
  Transport* cluster = join_cluster();
  if (cluster == nullptr) throw std::runtime_error("start this with mpirun -n 2");
  const Plan plan = make_plan(read_sweep(path), quiet);
  const Backend idle{"idle", cluster->rank == 0 ? 0 : 1, [](int /*thread*/) { return std::make_unique<Idler>(); }};
  if (cluster->rank == 0) {
    DiskStore store("chunk_cost.nc", plan.layout, quiet);
    Ledger ledger(plan, [&](const Chunk& chunk) { store.put(chunk); });
    const std::clock_t start = std::clock();
    lead(*cluster, plan, idle, ledger, [] {});
    fmt::print("{}\n", static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC /
                           static_cast<double>(plan.layout.chunks()));
    store.clear();
  } else {
    follow(*cluster, plan, idle, [] {});
  }
  cluster->finish();
}

}  // namespace
}  // namespace episweep

int main(int argc, char** argv) try {
  episweep::measure(argc > 1 ? argv[1] : "");
} catch (const std::exception& error) {
  std::fputs(error.what(), stderr);
  return 1;
}
