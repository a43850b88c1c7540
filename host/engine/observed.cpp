#include "host/engine/observed.hpp"

#include <algorithm>
#include <cmath>

#include "host/io/dates.hpp"
#include "host/io/text.hpp"

namespace episweep {
namespace {

std::size_t named_column(const TextTable& table, const std::string& name, const std::string& where) {
  if (const auto column = table.column_named({name})) return *column;
  if (table.header.empty()) reject(where, "{} has no header, so it has no column {}", table.name, quote(name));
  return find_name(name, table.header, "column", where);
}

std::pair<std::size_t, std::size_t> choose_columns(const ObservedRequest& request, const TextTable& table) {
  if (table.width() < 2) reject(table.where(0), "observations need a column of times and a column of counts");
  const std::size_t time = request.time.empty() ? table.column_named({"date", "time", "day", "t"}).value_or(0)
                                                : named_column(table, request.time, request.where);
  if (!request.count.empty()) return {time, named_column(table, request.count, request.where)};
  std::vector<std::size_t> candidates;
  for (std::size_t column = 0; column < table.width(); ++column) {
    if (column != time && (table.width() == 2 || table.is_numeric(column))) candidates.push_back(column);
  }
  if (candidates.size() != 1) {
    reject(request.where, "say which column of {} holds the counts, with count = one of: {}", table.name,
           join(table.header, ", "));
  }
  return {time, candidates[0]};
}

// Dates count in days from `start`, or else from the earliest.
std::vector<double> read_times(const ObservedRequest& request, const TextTable& table, std::size_t column) {
  std::vector<double> times;
  const bool compact = table.cell(0, column).size() == 8 && parse_date(table.cell(0, column), DateOrder::unknown);
  if (table.is_numeric(column) && !compact) {
    const std::optional<double> start = request.start.empty() ? 0.0 : parse_number(request.start);
    if (!start) reject(request.where, "start must be a number, as the times in {} are", table.name);
    for (std::size_t row = 0; row < table.rows.size(); ++row) times.push_back(table.number(row, column) - *start);
    return times;
  }
  DateOrder order = DateOrder::unknown;
  if (!request.date_order.empty()) {
    order = static_cast<DateOrder>(1 + find_name(request.date_order, {"dmy", "mdy"}, "date_order", request.where));
  }
  times = read_dates(table, column, order);
  const std::optional<double> start =
      request.start.empty() ? std::ranges::min(times) : parse_date(request.start, order);
  if (!start) reject(request.where, "start must be a date such as 1978-01-22, got {}", quote(request.start));
  for (double& time : times) time -= *start;
  return times;
}

double loss_constant(const Observed& settings, double count) {
  if (settings.loss == Loss::poisson) return std::lgamma(count + 1);
  if (settings.loss != Loss::negative_binomial) return 0;
  return std::lgamma(count + 1) + std::lgamma(settings.dispersion) - std::lgamma(count + settings.dispersion);
}

}  // namespace

Observations read_observations(const ObservedRequest& request, TextTable table, double horizon,
                               const Notify& notify) {
  Observations data;
  Observed& settings = data.settings;
  settings.reading =
      static_cast<Reading>(find_name(request.reading, {"value", "maximum", "sum"}, "reading", request.where));
  settings.loss =
      static_cast<Loss>(find_name(replace_all(replace_all(lower(request.loss), "_", "-"), " ", "-"),
                                  {"absolute", "squared", "poisson", "negative-binomial"}, "loss", request.where));
  settings.dispersion = request.dispersion;
  settings.scale = request.scale;
  const bool backward = find_name(request.align, {"start", "end"}, "align", request.where) == 1;

  table.drop_total();
  table.drop_index(2);
  const auto [time_column, count_column] = choose_columns(request, table);
  const std::vector<double> times = read_times(request, table, time_column);
  std::map<double, std::size_t> rows;
  for (std::size_t row = 0; row < times.size(); ++row) {
    if (!rows.emplace(times[row], row).second)
      reject(table.where(row), "the time {} appears twice", quote(table.cell(row, time_column)));
  }
  // Windows are as long as the closest rows are apart, so a row that is left out widens none.
  double width = infinity;
  for (auto next = std::next(rows.begin()); next != rows.end(); ++next)
    width = std::min(width, next->first - std::prev(next)->first);
  if (request.window > 0) width = request.window;
  if (settings.reading == Reading::value) width = 0;
  if (width == infinity) reject(request.where, "with one row of data, give the length of its `window`");

  for (const auto& [time, row] : rows) {
    if (table.is_missing(row, count_column)) continue;
    const double count = table.non_negative(row, count_column);
    const Window window{backward ? time - width : time, backward ? time : time + width, count,
                        loss_constant(settings, count)};
    if (window.start < 0)
      reject(table.where(row), "this row starts at t = {}, before the model does; set `start`", window.start);
    if (window.end > horizon * (1 + 1e-12)) {
      reject(table.where(row), "this row reaches t = {}, past the model's end at {}", window.end, horizon);
    }
    if (!data.windows.empty() && window.start < data.windows.back().end - 1e-9 * width) {
      reject(table.where(row), "windows of length {} overlap here", width);
    }
    data.windows.push_back(window);
  }
  if (data.windows.empty()) reject(table.name, "every count is missing");
  if (data.windows.size() < rows.size()) {
    notify(fmt::format("{}: {} of {} counts are missing and left out", table.name,
                       rows.size() - data.windows.size(), rows.size()));
  }
  settings.windows = static_cast<int>(data.windows.size());
  return data;
}

}  // namespace episweep
