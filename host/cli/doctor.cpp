// episweep doctor
#include <cmath>
#include <nlohmann/json.hpp>

#include "cuda/backend.hpp"
#include "generated/reference_cases.hpp"
#include "host/cli/commands.hpp"
#include "host/cluster/cluster.hpp"
#include "host/cpu/backend.hpp"
#include "host/engine/evaluator.hpp"
#include "host/io/text.hpp"

namespace episweep {
namespace {

using Hire = std::function<std::unique_ptr<Worker>(const Plan&)>;

// Prints each disagreement, and returns whether there was none.
bool passes(const nlohmann::json& test, const Hire& hire) {
  std::vector<std::string> words;
  for (const auto& [name, value] : test["parameters"].items()) {
    words.push_back(name + "=" + (value.is_string() ? value.get<std::string>() : value.dump()));
  }
  Sweep sweep = sweep_of(test["model"], words);
  for (const auto& expected : test["expect"].items()) sweep.outputs.push_back({expected.key(), ""});
  const Plan plan = make_plan(sweep, [](const std::string&) {});
  Chunk chunk;
  chunk.reset(plan.layout, 0);
  Evaluator(plan, hire(plan)).compute({&chunk, 1});
  bool good = true;
  for (const auto& [name, expected] : test["expect"].items()) {
    const double value = *chunk.values(plan.layout.variable(name));
    const double truth = expected.is_null() ? undefined : expected.get<double>();
    const double allowed = test.value("atol", 0.0) + test.value("rtol", 0.0) * std::abs(truth);
    if (*chunk.status() == Status::ok &&
        (expected.is_null() ? std::isnan(value) : std::abs(value - truth) <= allowed))
      continue;
    fmt::print("  {} {}: {} is {} ({}), expected {}\n", plan.model->name, join(words, " "), name, value,
               status_names()[static_cast<std::size_t>(*chunk.status())], truth);
    good = false;
  }
  return good;
}

bool check_backend(const std::string& name, const Hire& hire) {
  int total = 0;
  int passed = 0;
  for (const char* text : reference_cases) {
    for (const auto& test : nlohmann::json::parse(text)) {
      ++total;
      passed += passes(test, hire) ? 1 : 0;
    }
  }
  fmt::print("{}: {} of {} reference cases pass\n", name, passed, total);
  return passed == total;
}

}  // namespace

void doctor_command(const Options& /*options*/) {
  const GpuSurvey gpus = survey_gpus();
  fmt::print("episweep {}\ninstruction set: {}\nthreads: {}\nGPUs: {}\nMPI: {}\n", version(),
             chosen_kernel(models()[0]).target, available_cores(),
             gpus.names.empty() ? "none (" + gpus.problem + ")" : join(gpus.names, ", "), describe_cluster());
  bool good = true;
  const std::vector<const CpuKernel*> kernels = usable_kernels(models()[0]);
  for (std::size_t k = 0; k < kernels.size(); ++k) {
    good &= check_backend(fmt::format("cpu {}", kernels[k]->target),
                          [&](const Plan& plan) { return cpu_worker(plan, *usable_kernels(*plan.model)[k]); });
  }
  for (int gpu = 0; gpu < std::ssize(gpus.names); ++gpu) {
    good &= check_backend("cuda " + gpus.names[gpu],
                          [&](const Plan& plan) { return cuda_backend(plan, {}).hire(gpu); });
  }
  if (!good) throw std::runtime_error("a back end disagrees with the reference values");
}

}  // namespace episweep
