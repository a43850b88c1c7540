#include "host/design/design.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

namespace episweep {
namespace {

// Copies use the processor's widest stores, which a loop compiled for any processor would not.
void fill_by_doubling(double* to, std::size_t count, double value) {
  constexpr std::size_t by_hand = 16;
  std::fill_n(to, std::min(count, by_hand), value);
  for (std::size_t done = by_hand; done < count; done *= 2)
    std::copy_n(to, std::min(done, count - done), to + done);
}

}  // namespace

const std::vector<std::string>& design_names() {
  static const std::vector<std::string> names{"grid", "sobol", "lhs", "saltelli", "morris", "table", "adaptive"};
  return names;
}

DesignKind kind_of(const DesignRequest& request) {
  const std::size_t place = find_name(request.kind, design_names(), "design", request.where);
  return request.kind == "adaptive" ? DesignKind::grid : static_cast<DesignKind>(place);
}

double Factor::draw(double u) const {
  if (!law)
    return values[std::min(static_cast<std::size_t>(u * static_cast<double>(values.size())), values.size() - 1)];
  return whole ? std::round(law->quantile(u)) : law->quantile(u);
}

Design::Design(const DesignRequest& request, std::vector<Factor> factors, const Notify& notify)
    : kind_(kind_of(request)), request_(request), factors_(std::move(factors)) {
  const std::size_t count = factors_.size();
  double total = 1;
  if (kind_ == DesignKind::grid) {
    if (count > most_axes)
      reject(factors_.back().where, "a grid may have {} axes at most, got {}", most_axes, count);
    for (const Factor& factor : factors_) total *= static_cast<double>(factor.values.size());
  } else if (count == 0) {
    reject(request.where, "a {} design needs at least one parameter that varies", request.kind);
  } else if (kind_ == DesignKind::table) {
    total = static_cast<double>(factors_[0].known().size());
  } else {
    if (request.samples == 0) reject(request.where, "a {} design needs `samples`", request.kind);
    if (request.levels % 2 != 0) reject(request.where, "`levels` must be even, got {}", request.levels);
    if (kind_ == DesignKind::saltelli) group_size_ = (request.second_order ? 2 * count : count) + 2;
    if (kind_ == DesignKind::morris) group_size_ = count + 1;
    total = static_cast<double>(request.samples) * static_cast<double>(group_size_);
  }
  if (total > most_points) {
    reject(request.where.empty() ? factors_.back().where : request.where,
           "the sweep has {:g} points, over the limit of {:g}", total, most_points);
  }
  points_ = static_cast<std::uint64_t>(total);
  if (kind_ != DesignKind::sobol && kind_ != DesignKind::saltelli) return;
  sobol_ = std::make_shared<SobolSequence>(2 * count);
  if (!std::has_single_bit(request.samples)) {
    notify(fmt::format("samples = {} is no power of two, so the Sobol points are less even; {} would be",
                       request.samples, std::bit_ceil(request.samples)));
  }
}

void Design::fill(std::uint64_t first, std::size_t count, double* const* columns) const {
  if (kind_ == DesignKind::grid) return fill_grid(first, count, columns);
  const std::size_t width = factors_.size();
  if (kind_ == DesignKind::table) {
    for (std::size_t f = 0; f < width; ++f)
      std::ranges::copy(factors_[f].known().subspan(first, count), columns[f]);
    return;
  }
  std::vector<double> rows(group_size_ * width);
  std::uint64_t row = first % group_size_;
  for (std::size_t i = 0; i < count; ++i, row = row + 1 == group_size_ ? 0 : row + 1) {
    if (i == 0 || row == 0) group((first + i) / group_size_, rows);
    for (std::size_t f = 0; f < width; ++f) columns[f][i] = rows[row * width + f];
  }
}

void Design::fill_grid(std::uint64_t first, std::size_t count, double* const* columns) const {
  std::uint64_t stride = 1;
  for (std::size_t f = factors_.size(); f-- > 0;) {
    const std::vector<double>& axis = factors_[f].values;
    for (std::size_t i = 0; i < count;) {
      const std::size_t index = (first + i) / stride % axis.size();
      const std::size_t run =
          std::min(stride == 1 ? axis.size() - index : stride - (first + i) % stride, count - i);
      if (stride == 1) {
        std::copy_n(&axis[index], run, columns[f] + i);
      } else {
        fill_by_doubling(columns[f] + i, run, axis[index]);
      }
      i += run;
    }
    stride *= axis.size();
  }
}

void Design::group(std::uint64_t index, std::vector<double>& rows) const {
  if (kind_ == DesignKind::saltelli) return saltelli_group(index, rows);
  if (kind_ == DesignKind::morris) return morris_group(index, rows);
  for (std::size_t f = 0; f < factors_.size(); ++f) {
    if (kind_ == DesignKind::sobol) {
      rows[f] = factors_[f].draw(sobol_->at(index, f, request_.seed));
    } else {
      const std::uint64_t key = scatter(request_.seed, f);
      const auto stratum = static_cast<double>(shuffled(index, request_.samples, key));
      const double u = (stratum + unit_interval(scatter(~key, index))) / static_cast<double>(request_.samples);
      rows[f] = factors_[f].draw(std::min(u, 1 - 0x1p-53));
    }
  }
}

// The rows are A; A with each factor from B; for second order, B with each factor from A; and B. SALib's order.
void Design::saltelli_group(std::uint64_t index, std::vector<double>& rows) const {
  const std::size_t width = factors_.size();
  const std::uint64_t key = scatter(request_.seed, index % saltelli_replicates);
  for (std::size_t f = 0; f < width; ++f) {
    const double a = factors_[f].draw(sobol_->at(index / saltelli_replicates, f, key));
    const double b = factors_[f].draw(sobol_->at(index / saltelli_replicates, width + f, key));
    for (std::size_t row = 0; row < group_size_; ++row) {
      const bool crossed = row == 1 + f || (request_.second_order && row == 1 + width + f);
      rows[row * width + f] = (row <= width) != crossed ? a : b;
    }
  }
}

// One trajectory: each factor in turn moves by half of the levels.
void Design::morris_group(std::uint64_t index, std::vector<double>& rows) const {
  const std::size_t width = factors_.size();
  const std::uint64_t key = scatter(request_.seed, index);
  const auto levels = static_cast<std::uint64_t>(request_.levels);
  for (std::size_t f = 0; f < width; ++f) {
    const Factor& factor = factors_[f];
    const auto value = [&](std::uint64_t level) {
      const auto k = static_cast<double>(level % levels);
      return factor.draw(factor.law && factor.law->bounded() ? k / (request_.levels - 1)
                                                             : (k + 0.5) / request_.levels);
    };
    const std::uint64_t start = scatter(key, f) % levels;
    const std::uint64_t turn = shuffled(f, width, ~key);
    for (std::size_t row = 0; row <= width; ++row)
      rows[row * width + f] = value(row <= turn ? start : start + levels / 2);
  }
}

}  // namespace episweep
