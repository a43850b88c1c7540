#include "host/engine/patch.hpp"

#include <algorithm>
#include <bitset>

#include "core/portable.hpp"

namespace episweep {
namespace {

constexpr double patch_rounding = 0x1p-46;
// Where a value passes through 0, a tile may miss by this share of the tolerance on its greatest. The cells that
// are too near 0 for that are then solved.
constexpr double share_near_zero = 0.01;

struct Extremes {
  double low = infinity;
  double high = -infinity;
  double least_error = infinity;
  double most_error = 0;  // NaN if any is
  double most_relative = 0;
  bool finite = true;
  bool alike = true;
};

Extremes extremes_of(const Patch::Nodes& nodes, std::size_t rows, std::size_t columns) {
  Extremes found;
  const double first = nodes.values[0][0];
  for (std::size_t i = 0; i < rows; ++i) {
    for (std::size_t j = 0; j < columns; ++j) {
      const double value = nodes.values[i][j];
      const double error = nodes.errors[i][j];
      found.alike = found.alike && same_number(value, first);
      found.finite = found.finite && std::isfinite(value);
      found.low = std::min(found.low, value);
      found.high = std::max(found.high, value);
      found.least_error = std::min(found.least_error, std::isfinite(error) ? error : 0);
      found.most_error = std::isnan(error) ? error : std::max(found.most_error, error);
      found.most_relative = std::isnan(error) ? error : std::max(found.most_relative, error / std::abs(value));
    }
  }
  return found;
}

}  // namespace

Patch::Patch(const Stencil& up, const Stencil& across, const Nodes& nodes, double tolerance, double size)
    : up_(up), across_(across), excess_(infinity) {
  const Extremes found = extremes_of(nodes, up.nodes.size(), across.nodes.size());
  values_[0][0] = nodes.values[0][0];
  node_error_ = found.most_error;
  rough_up = rough_across = !found.alike;
  if (found.alike) return;
  if (!found.finite) {
    follow_edge(nodes.values);
    return;
  }
  const bool one_sign = found.low > 0 || found.high < 0;
  const double least = one_sign ? std::min(std::abs(found.low), std::abs(found.high)) : 0;
  const double most = std::max(std::abs(found.low), std::abs(found.high));
  const double allowed =
      tolerance * std::max({least, size, one_sign ? 0 : share_near_zero * most}) + found.least_error;
  consider(Form::plain, nodes.values, allowed, found.most_error + patch_rounding * most);
  if (fits() && !one_sign && miss_ + margin_ > tolerance * size)
    least_value_ = (miss_ + margin_ - found.least_error) / tolerance;
  if (fits() || !one_sign) return;
  Square logarithms{};
  for (std::size_t i = 0; i < up.nodes.size(); ++i) {
    for (std::size_t j = 0; j < across.nodes.size(); ++j) logarithms[i][j] = std::log(std::abs(nodes.values[i][j]));
  }
  sign_ = found.low > 0 ? 1 : -1;
  const double rounding = patch_rounding * (1 + std::abs(std::log(least)) + std::abs(std::log(most)));
  // Errors of more than a few percent are no longer the same in a value and its logarithm.
  constexpr double most_relative_error = 0.01;
  if (!(found.most_relative > most_relative_error))
    consider(Form::logarithmic, logarithms, tolerance + found.least_error / most, found.most_relative + rounding);
}

void Patch::consider(Form form, const Square& values, double allowed, double node_error) {
  double miss_up = 0;
  double miss_across = 0;
  std::size_t rough_rows = 0;
  std::size_t rough_columns = 0;
  for (std::size_t i = 0; i < up_.nodes.size(); ++i) {
    const double miss = across_.error(values[i]);
    miss_across = std::max(miss_across, miss);
    rough_rows += miss > allowed ? 1 : 0;
  }
  for (std::size_t j = 0; j < across_.nodes.size(); ++j) {
    Stencil::Line column;
    for (int i = 0; i < stencil_nodes; ++i) column[i] = values[i][j];
    const double miss = up_.error(column);
    miss_up = std::max(miss_up, miss);
    rough_columns += miss > allowed ? 1 : 0;
  }
  const double excess = (miss_up + miss_across) / allowed;
  if (!(excess < excess_)) return;
  excess_ = excess;
  form_ = form;
  values_ = values;
  miss_ = miss_up + miss_across;
  // A small step or kink between two nodes can hide under a smooth tail, so the error reported has a wide margin.
  constexpr double margin = 30;
  margin_ = std::max(std::min(margin * miss_, allowed) - miss_, 0.0);
  node_error_ = node_error;
  // Halving a side that misses by far less than the other would gain nothing yet.
  constexpr double minor_share = 0.05;
  rough_up = excess > 1 && miss_up > std::max(allowed / 2, minor_share * miss_across);
  rough_across = excess > 1 && miss_across > std::max(allowed / 2, minor_share * miss_up);
  // Where every row is a node and few are rough, parting the rows sets the others free.
  if (rough_across && up_.complete() && 2 * rough_rows <= up_.nodes.size())
    std::swap(rough_up, rough_across);
  else if (rough_up && across_.complete() && 2 * rough_columns <= across_.nodes.size())
    std::swap(rough_up, rough_across);
}

// An edge that runs nearly along the rows crosses few of them, and then only the columns need halving.
void Patch::follow_edge(const Square& values) {
  const auto differ = [](double a, double b) {
    return !same_number(a, b) && !(std::isfinite(a) && std::isfinite(b));
  };
  const std::size_t rows = up_.nodes.size();
  const std::size_t columns = across_.nodes.size();
  std::bitset<stencil_nodes> crossed_rows;
  std::bitset<stencil_nodes> crossed_columns;
  for (std::size_t i = 0; i < rows; ++i) {
    for (std::size_t j = 0; j < columns; ++j) {
      if (differ(values[i][j], values[i][0])) crossed_rows.set(i);
      if (differ(values[i][j], values[0][j])) crossed_columns.set(j);
    }
  }
  const std::size_t of_rows = crossed_rows.count() * columns;
  const std::size_t of_columns = crossed_columns.count() * rows;
  rough_up = 2 * of_columns >= of_rows;
  rough_across = 2 * of_rows >= of_columns;
}

void Patch::prepare(int row) {
  row_error_ = node_error_ * up_.gains[row];
  if (form_ == Form::constant) return;
  row_ = {};
  for (int i = 0; i < stencil_nodes; ++i) {
    for (int j = 0; j < stencil_nodes; ++j) row_[j] += up_.weights[row][i] * values_[i][j];
  }
}

void Patch::evaluate_row(double* __restrict values, double* __restrict errors) const {
  const auto columns = static_cast<int>(across_.weights.size());
  for (int column = 0; column < columns; ++column) {
    values[column] = value(column);
    errors[column] =
        least_error(column, values[column]) + margin_ * (form_ == Form::logarithmic ? std::abs(values[column]) : 1);
  }
}

}  // namespace episweep
