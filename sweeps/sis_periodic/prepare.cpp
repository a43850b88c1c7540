#include <numeric>

#include "host/engine/setup.hpp"
#include "host/io/value_column.hpp"
#include "sweeps/sis_periodic/model.hpp"

namespace episweep {
namespace {

constexpr std::size_t most_forcing_rows = 1000;

// One column of rates, or a column of equally spaced times or labels and then the rates. One row of rates also
// serves.
std::vector<double> read_forcing(TextTable table, const Setup& setup) {
  std::vector<double> rates;
  TableReport reading{table.column_names(), table.rows.size()};
  if (table.rows.size() == 1 && table.choices.column.empty()) {
    drop_filtered_columns(table, 1);
    reading.columns = table.column_names();
    for (std::size_t column = 0; column < table.width(); ++column) rates.push_back(table.non_negative(0, column));
  } else {
    const std::vector<std::string> time_names{"time", "t", "day", "week", "biweek", "month", "date"};
    const auto [times, values] = curve_columns(table, time_names, "the rates");
    if (!times && table.column_named(time_names) && table.counts_rows(0))
      reject(table.where(0), "the table has times but no rates");
    const bool timed = times && table.is_numeric(*times);
    if (timed && table.header.size() == 2 && table.header[0].empty() && !table.counts_rows(0)) {
      reject(table.where(0), "the commas could be decimal marks or separators; use a decimal point");
    }
    for (std::size_t row = 0; row < table.rows.size(); ++row) {
      rates.push_back(table.non_negative(row, values));
      if (!timed || row == 0) continue;
      const double step = table.number(1, *times) - table.number(0, *times);
      if (step <= 0 || std::abs(table.number(row, *times) - table.number(row - 1, *times) - step) > 0.11 * step) {
        reject(table.where(row), "the times of a forcing table must rise in equal steps");
      }
    }
    reading.columns = {table.column_names()[values]};
    if (timed) reading.columns.insert(reading.columns.begin(), table.column_names()[*times]);
  }
  if (reading.columns.back().starts_with("log")) {
    setup.notice(fmt::format("warning: {}: the column {} is read as rates, not logarithms", table.name,
                             reading.columns.back()));
  }
  reading.span = fmt::format("{} equal parts of one period, in the file's order", rates.size());
  table.report(reading);
  if (rates.size() > most_forcing_rows)
    reject(table.name, "a forcing table may have {} rows at most", most_forcing_rows);
  const double mean = std::accumulate(rates.begin(), rates.end(), 0.0) / static_cast<double>(rates.size());
  if (!std::isnormal(mean)) reject(table.name, "the rates must have a positive, finite mean");
  for (double& rate : rates) rate = rate / mean - 1;
  return rates;
}

void add_axes(Setup& setup, double period) {
  const double people = setup.span("population").high;
  if (setup.wants({"action"})) {
    setup.axis({"phase", "1", "Time, in periods"}, 0, 1, 9);
    setup.axis({"x", "1", "Infected share"}, 0, 1, setup.series_points());
  }
  if (setup.wants({"orbit_t", "orbit_x", "orbit_p"}))
    setup.axis({"progress", "1", "Share of the orbit's duration"}, 0, 1, setup.series_points());
  if (setup.wants({"mean_field"}))
    setup.axis({"time", "year", "Time"}, 0, setup.given("t_end") ? setup.span("t_end").high : period,
               setup.series_points());
  if (setup.wants({"quasi_stationary", "monodromy"})) setup.axis({"cases", "people", "Cases"}, 1, people, people);
  if (setup.wants({"monodromy"}))
    setup.axis({"initial_cases", "people", "Cases a period earlier"}, 1, people, people);
  if (setup.wants({"log_multipliers"}))
    setup.axis({"mode", "1", "Floquet mode"}, 1, leading_multipliers, leading_multipliers);
}

}  // namespace

void prepare_periodic(Setup& setup) {
  if (setup.uses_file("forcing_table", "forcing", "table"))
    setup.provide("forcing", read_forcing(setup.table("forcing_table"), setup));
  const double people = setup.span("population").high;
  const double period = 2 * pi / setup.span("omega").low;
  const double turnover = std::min((setup.span("a0").high + setup.span("b").high) * period, 1e3) + 10;
  if (setup.wants({"relaxation_rate", "monodromy", "log_multipliers"})) {
    if (people > most_monodromy_states) {
      reject(setup.where("population"), "the monodromy matrix needs a population of {} at most, got {}",
             most_monodromy_states, people);
    }
    setup.cost(1e-8 * turnover * people * people * people);
  }
  if (setup.wants({"log_extinction_rate", "log_mean_extinction_time", "quasi_stationary"})) {
    if (people > 3e4)
      reject(setup.where("population"),
             "the master equation needs a population of 30000 at most, got {}; `barrier` has no limit", people);
    setup.reserve(std::max(periodic::master_scratch(people), periodic::extrapolation_scratch(people)));
    constexpr double states_a_thread = 8;  // a thread works out again the four on either side of its own
    setup.share({"log_extinction_rate", "log_mean_extinction_time", "quasi_stationary"}, people / states_a_thread,
                std::min(4e-9 * turnover * people * people, 300.0));
  }
  if (setup.wants({"barrier", "critical_community_size", "orbit_t", "orbit_x", "orbit_p", "mean_field"})) {
    constexpr double usual_nodes = 4000;  // a few levels, on a period of some hundred infections
    setup.reserve(periodic::cycles_scratch, periodic::numbers_a_node * usual_nodes);
    setup.cost(5e-4);
  }
  if (setup.wants({"barrier_hj", "action"})) {
    const bool plain = setup.text("hj_scheme") == "first-order";
    const double cells = plain ? setup.span("hj_cells").high : periodic::most_hj_cells;
    const double work = cells * setup.span("hj_steps").high * std::max(setup.span("hj_periods").high, 1.0);
    if (plain && work > periodic::most_hj_work) {
      reject(setup.where("hj_steps"), "hj_cells times hj_steps times hj_periods is {:g}, over the limit of {:g}",
             work, periodic::most_hj_work);
    }
    setup.reserve_shared(periodic::hj_scratch(cells));
    constexpr double usual_cells = 32;  // of the first level; the few finer ones give each thread several
    setup.share({"barrier_hj", "action"}, plain ? cells : usual_cells, plain ? 2e-9 * work : 5e-3);
  }
  if (setup.wants({"simulated_extinction_time"})) {
    const double runs = setup.span("runs").high;
    setup.share({"simulated_extinction_time"}, runs, 1e-5 * runs);
  }
  add_axes(setup, period);
}

}  // namespace episweep
