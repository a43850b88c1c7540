// The GPU back end as the host sees it. It has been compiled, and its logic run on the CPU, but never on a GPU.
#pragma once

#include "host/engine/worker.hpp"

namespace episweep {

struct GpuSurvey {
  std::vector<int> devices;  // those that are sm_75 or later
  std::vector<std::string> names;
  std::string problem;  // why there are none
};

GpuSurvey survey_gpus();

Backend cuda_backend(const Plan& plan, const BackendRequest& request);

}  // namespace episweep
