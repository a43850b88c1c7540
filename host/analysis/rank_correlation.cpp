// Partial rank correlation coefficients, with intervals by Fisher's transformation.
#include <Eigen/Cholesky>
#include <cmath>
#include <numeric>

#include "host/analysis/sensitivity.hpp"
#include "host/errors.hpp"

namespace episweep {
namespace {

constexpr std::uint64_t most_ranked = 1 << 19;

// Centred and scaled to length 1, or all 0 for a constant. Ties share their mean rank.
Eigen::VectorXd unit_ranks(const std::vector<double>& values, const std::vector<std::size_t>& rows) {
  std::vector<Eigen::Index> order(rows.size());
  std::iota(order.begin(), order.end(), 0);
  const auto value = [&](Eigen::Index i) { return values[rows[i]]; };
  std::ranges::sort(order, {}, value);
  Eigen::VectorXd ranks(rows.size());
  for (std::size_t first = 0, end = 0; first < order.size(); first = end) {
    while (end < order.size() && value(order[end]) == value(order[first])) ++end;
    for (std::size_t i = first; i < end; ++i)
      ranks[order[i]] = static_cast<double>(first + end) - static_cast<double>(order.size());
  }
  return ranks.normalized();
}

}  // namespace

void rank_correlations(const Result& result, std::size_t variable, Sensitivity& report) {
  const std::vector<std::string> names = sampled_parameters(result.layout());
  const std::size_t count = std::min(result.layout().points, most_ranked);
  if (count < result.layout().points)
    report.notices.push_back(fmt::format("the correlations use the first {} samples", count));
  const std::vector<double> output = result.read(variable, 0, count);
  const std::vector<double> statuses = result.read(result.status(), 0, count);
  std::vector<std::size_t> rows;
  for (std::size_t i = 0; i < count; ++i) {
    if (statuses[i] == 0 && std::isfinite(output[i])) rows.push_back(i);
  }
  const auto last = static_cast<Eigen::Index>(names.size());
  const double freedom = static_cast<double>(rows.size()) - static_cast<double>(last) - 2;
  if (freedom < 1)
    reject("", "partial correlations of {} parameters need at least {} usable samples", last, last + 3);
  Eigen::MatrixXd ranks(rows.size(), last + 1);
  for (Eigen::Index p = 0; p <= last; ++p)
    ranks.col(p) = unit_ranks(p == last ? output : result.read(p, 0, count), rows);
  // The small ridge keeps the inverse finite where one parameter alone orders the output.
  const Eigen::MatrixXd identity = Eigen::MatrixXd::Identity(last + 1, last + 1);
  const Eigen::MatrixXd inverse = (ranks.transpose().lazyProduct(ranks) + 1e-11 * identity).llt().solve(identity);
  report.measures = {{"prcc", {}}};
  for (Eigen::Index p = 0; p < last; ++p) {
    const double value = std::clamp(-inverse(p, last) / std::sqrt(inverse(p, p) * inverse(last, last)), -1.0, 1.0);
    const double half = 1.96 / std::sqrt(freedom);
    report.measures[0].indices.push_back(
        {names[p], value, std::tanh(std::atanh(value) - half), std::tanh(std::atanh(value) + half)});
  }
}

}  // namespace episweep
