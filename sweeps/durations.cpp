#include "sweeps/durations.hpp"

#include <cmath>

namespace episweep {

std::vector<double> prepare_survival(Setup& setup) {
  if (!setup.uses_file("removal_table", "distribution", "table")) return {};
  const TextTable table = setup.table("removal_table");
  const auto [ages, weights] = read_age_curve(table);
  const std::size_t rows = ages.size();
  if (rows < 2) reject(table.name, "a distribution needs at least 2 rows");
  // A weight is spread evenly between the midpoints to its neighbours. The end rows reach as far outward.
  std::vector<double> corners{std::max(1.5 * ages[0] - 0.5 * ages[1], 0.0)};
  for (std::size_t i = 1; i < rows; ++i) corners.push_back(0.5 * (ages[i - 1] + ages[i]));
  corners.push_back(1.5 * ages[rows - 1] - 0.5 * ages[rows - 2]);
  std::vector<double> above(rows + 1, 0.0);
  for (std::size_t i = rows; i-- > 0;) above[i] = above[i + 1] + weights[i];
  const double total = above[0];
  if (total <= 0 || !std::isfinite(total))
    reject(table.name, "the weights must have a positive, finite sum, got {}", total);
  if (std::abs(total - 1) > 1e-6)
    setup.notice(fmt::format("{}: the weights sum to {:.6g} and were scaled to 1", table.name, total));
  for (const double mass : above) corners.push_back(mass / total);
  setup.provide("survival", corners);
  return corners;
}

}  // namespace episweep
