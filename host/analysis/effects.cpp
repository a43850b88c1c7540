// Morris's elementary effects, and the main effects of a grid.
#include <cmath>

#include "host/analysis/sensitivity.hpp"
#include "host/errors.hpp"

namespace episweep {

// Effects are per whole range of a parameter.
void morris_effects(const Result& result, std::size_t variable, Sensitivity& report) {
  const std::vector<std::string> names = sampled_parameters(result.layout());
  const double levels = std::stod(result.layout().attribute("levels"));
  const double step = levels / (2 * (levels - 1));
  struct Sums {
    double count = 0, plain = 0, absolute = 0, squares = 0;
  };
  std::vector<Sums> sums(names.size());
  result.scan(variable, names.size() + 1, [&](std::uint64_t first, std::span<const double> y) {
    for (std::size_t p = 0; p < names.size(); ++p) {
      const std::vector<double> x = result.read(p, first, y.size());
      for (std::size_t i = 1; i < y.size(); ++i) {
        const double effect = (y[i] - y[i - 1]) / (x[i] > x[i - 1] ? step : -step);
        if (i % (names.size() + 1) == 0 || x[i] == x[i - 1] || !std::isfinite(effect)) continue;
        sums[p] = {sums[p].count + 1, sums[p].plain + effect, sums[p].absolute + std::abs(effect),
                   sums[p].squares + effect * effect};
      }
    }
  });
  report.measures = {{"mu_star", {}}, {"sigma", {}}, {"mu", {}}};
  for (std::size_t p = 0; p < names.size(); ++p) {
    const Sums& s = sums[p];
    if (s.count < 2) reject("", "fewer than 2 steps in {} have values at both ends; take more samples", names[p]);
    const auto deviation = [&](double total) {
      return std::sqrt(std::max(s.squares - total * total / s.count, 0.0) / (s.count - 1));
    };
    const double half = 1.96 * deviation(s.absolute) / std::sqrt(s.count);
    report.measures[0].indices.push_back(
        {names[p], s.absolute / s.count, s.absolute / s.count - half, s.absolute / s.count + half});
    report.measures[1].indices.push_back({names[p], deviation(s.plain)});
    report.measures[2].indices.push_back({names[p], s.plain / s.count});
  }
}

// The share of the variance that the mean along each axis explains.
void main_effects(const Result& result, std::size_t variable, Sensitivity& report) {
  const Layout& layout = result.layout();
  report.measures = {{"main_effect", {}}};
  std::uint64_t stride = layout.points;
  for (const Axis& axis : layout.axes) {
    stride /= axis.size();
    std::vector<std::pair<double, double>> levels(axis.size());  // count and sum
    result.scan(variable, 1, [&](std::uint64_t first, std::span<const double> values) {
      for (std::size_t i = 0; i < values.size(); ++i) {
        if (!std::isfinite(values[i])) continue;
        auto& [count, sum] = levels[(first + i) / stride % levels.size()];
        count += 1;
        sum += (values[i] - report.spread.mean) / report.spread.sd;
      }
    });
    double explained = 0;
    for (const auto& [count, sum] : levels) explained += count > 0 ? sum * sum / count : 0;
    report.measures[0].indices.push_back({axis.name, explained / static_cast<double>(report.spread.usable)});
  }
}

}  // namespace episweep
