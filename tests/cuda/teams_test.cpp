// The kernel bodies as a GPU runs them, in `double` and by a team, on host threads under a sanitizer.
#include "core/kernel/evaluate.hpp"
#include "host/cpu/crew.hpp"
#include "host/cpu/eigen_blas.hpp"
#include "sweeps/seir_age/model.hpp"
#include "sweeps/sir_infection_age/model.hpp"
#include "sweeps/sir_spatial/model.hpp"
#include "sweeps/sis_periodic/model.hpp"
#include "sweeps/sis_timescale/model.hpp"
#include "tests/cuda/compare.hpp"

namespace episweep {
namespace {

template <class Model>
class TeamWorker : public Worker {
 public:
  explicit TeamWorker(int size) : size_(size) {}

  void evaluate(std::span<const Task> tasks) override {
    for (const Task& task : tasks) {
      const Job& job = task.job;
      // Memory starts as NaN, so that reading what was never written shows in the results.
      const auto memory = std::make_unique_for_overwrite<double[]>(job.scratch);
      std::fill_n(memory.get(), std::min<std::size_t>(job.scratch, 200000), undefined);
      std::vector<double> fast(Model::shared_doubles, undefined);
      run_crew(size_, [&](const Crew& crew) {
        for (int point = 0; point < job.count; ++point) {
          evaluate_point<Model, double>(job, point, ThreadTeam{crew},
                                        {memory.get(), job.scratch, fast.data(), fast.size()});
        }
      });
    }
  }
  Blas& blas() override { return blas_; }

 private:
  int size_;
  EigenBlas blas_;
};

template <class Model>
void expect_teams_agree(std::initializer_list<int> sizes, const char* outputs, const char* parameters,
                        double relative = 1e-9) {
  const Plan plan = plan_of(Model::name, outputs, parameters);
  for (const int size : sizes) {
    SCOPED_TRACE(size);
    expect_same_as_cpu(plan, {"team", 1, [&](int /*thread*/) { return std::make_unique<TeamWorker<Model>>(size); }},
                       relative);
  }
}

TEST(Teams, AgreeOnTheGalerkinScheme) {
  expect_teams_agree<SirInfectionAge>(
      {1, 3, 32}, "'r0', 'growth_rate', 'peak_infected', 'peak_time', 'removed_at_end', 'infected'",
      "mean = [5.0, -1.0], latent_period = 0.3, t_end = 30, series_points = 9");
}

TEST(Teams, AgreeOnThePapersScheme) {
  expect_teams_agree<SirInfectionAge>(
      {1, 2, 32}, "'peak_infected', 'removed_at_end', 'incidence'",
      "scheme = 'ier', steps = 100, t_end = 40, latent_period = [0, 1], series_points = 9");
}

TEST(Teams, AgreeOnFloquetAndMonteCarlo) {
  expect_teams_agree<SisPeriodic>(
      {1, 2, 5},
      "'log_extinction_rate', 'log_mean_extinction_time', 'quasi_stationary', 'simulated_extinction_time'",
      "population = 6, runs = 50, omega = 20");
}

// Two methods at this tolerance would not agree so closely.
TEST(Teams, AgreeOnTheExtrapolatedRate) {
  expect_teams_agree<SisPeriodic>({1, 3, 32}, "'log_extinction_rate', 'log_mean_extinction_time'",
                                  "population = 20, omega = 3, tolerance = 1e-8, epsilon = [-0.4, 0.7]", 1e-12);
}

TEST(Teams, AgreeOnHamiltonJacobiAndTheOrbit) {
  expect_teams_agree<SisPeriodic>({1, 3}, "'barrier_hj', 'barrier', 'mean_field'",
                                  "tolerance = 0.1, series_points = 5", 1e-7);
  expect_teams_agree<SisPeriodic>(
      {2, 32}, "'barrier_hj', 'action'",
      "hj_scheme = 'first-order', hj_cells = 20, hj_steps = 200, hj_periods = 1, series_points = 5");
}

TEST(Teams, AgreeOnASimulation) {
  const char* outputs = "'final_attack_rate', 'final_size', 'arrival_time', 'u', 'ever_infected'";
  expect_teams_agree<SirSpatial>({1, 7}, outputs,
                                 "dimensions = 2, domain_length = 9, cell_size = 1, t_end = 20, r0 = 3");
  expect_teams_agree<SirSpatial>({3}, outputs, "domain_length = 20, t_end = 20, distribution = 'exponential'");
}

TEST(Teams, OfOneAgreeOnTheOtherModels) {
  expect_teams_agree<SirSpatial>({1}, "'wave_speed', 'wave_profile'",
                                 "distribution = 'weibull', simulation_tolerance = 0.5", 1e-7);
  expect_teams_agree<SisTimescale>({1}, "'infected_at_end', 'peak_infected', 'infected'",
                                   "beta_amplitude = [0, 0.4], period = 9");
  expect_teams_agree<SeirAge>(
      {1}, "'r_vaccinated', 'r_lower', 'growth_rate', 'critical_vaccination_rate', 'unique', 'immune'",
      "contact = ['distance', 'separable'], c = 0.1, c1 = 0.01, beta = 900, vaccination_rate = 0.5", 1e-7);
}

}  // namespace
}  // namespace episweep
