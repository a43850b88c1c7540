// Included ahead of the baseline kernels, it counts their operations on one thread and prints the counts at exit.
#pragma once

#include <cstdio>

struct OperationCounts {
  unsigned long long sums = 0, products = 0, fused = 0, others = 0, divisions = 0, roots = 0;

  ~OperationCounts() {
    std::printf("%llu %llu %llu %llu %llu %llu\n", sums, products, fused, others, divisions, roots);
  }
};
inline OperationCounts operation_counts;

#define EPISWEEP_TALLY(kind, lanes) operation_counts.kind += (lanes)
