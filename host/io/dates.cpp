#include "host/io/dates.hpp"

#include <array>
#include <cctype>
#include <chrono>

#include "host/errors.hpp"
#include "host/io/text.hpp"

namespace episweep {
namespace {

struct Fields {
  std::vector<std::string> numbers;
  int month = 0;  // if written as a word
  bool valid = true;
};

Fields fields_of(const std::string& text) {
  static constexpr std::array months{"jan", "feb", "mar", "apr", "may", "jun",
                                     "jul", "aug", "sep", "oct", "nov", "dec"};
  static const std::string ignored = " st nd rd th of t mon tue wed thu fri sat sun ";
  Fields fields;
  for (std::size_t at = 0, end = 0; at < text.size(); at = std::max(end, at + 1)) {
    const bool digit = std::isdigit(static_cast<unsigned char>(text[at])) != 0;
    end = std::min(text.find_first_not_of(digit ? "0123456789" : "abcdefghijklmnopqrstuvwxyz", at), text.size());
    const std::string token = text.substr(at, end - at);
    if (digit) {
      fields.numbers.push_back(token);
      fields.valid = fields.valid && token.size() <= 8;
    } else if (!token.empty()) {
      const auto* month = std::find(months.begin(), months.end(), token.substr(0, 3));
      if (month != months.end()) fields.month = static_cast<int>(month - months.begin()) + 1;
      const bool known = month != months.end() || ignored.find(" " + token.substr(0, 3) + " ") != std::string::npos;
      fields.valid = fields.valid && known;
    }
  }
  return fields;
}

// Cuts a time of day such as 13:30:00 or 1:30 pm off the end, and returns it in days.
double take_time(std::string& text) {
  const std::size_t colon = text.find(':');
  if (colon == std::string::npos || colon == 0) return 0;
  const std::size_t start = text.find_last_not_of("0123456789", colon - 1) + 1;
  double hours = parse_number(text.substr(start, colon - start)).value_or(0);
  if (hours == 12 && (text.ends_with("am") || text.ends_with("pm"))) hours = 0;
  if (text.ends_with("pm")) hours += 12;
  const double minutes = parse_number(text.substr(colon + 1, 2)).value_or(0);
  text.resize(start);
  return (hours + minutes / 60) / 24;
}

}  // namespace

std::optional<double> parse_date(const std::string& text, DateOrder order) {
  std::string date = lower(text);
  const double time = take_time(date);
  const Fields fields = fields_of(date);
  std::vector<std::string> n = fields.numbers;
  if (!fields.valid) return std::nullopt;
  if (n.size() == 1 && n[0].size() == 8) n = {n[0].substr(0, 4), n[0].substr(4, 2), n[0].substr(6)};
  if (fields.month != 0) {
    if (n.size() != 2) return std::nullopt;
    n.insert(n.begin() + 1, std::to_string(fields.month));
    order = DateOrder::day_first;
  }
  if (n.size() != 3) return std::nullopt;
  if (n[0].size() != 4) {
    if (order == DateOrder::unknown) {
      const auto one = parse_date(text, DateOrder::day_first);
      const auto other = parse_date(text, DateOrder::month_first);
      return one && other && one != other ? std::nullopt : (one ? one : other);
    }
    n = order == DateOrder::day_first ? std::vector{n[2], n[1], n[0]} : std::vector{n[2], n[0], n[1]};
  }
  if ((n[0].size() != 2 && n[0].size() != 4) || n[1].size() > 2 || n[2].size() > 2) return std::nullopt;
  int year = std::stoi(n[0]);
  if (n[0].size() == 2) year += year < 69 ? 2000 : 1900;  // the POSIX rule
  const std::chrono::year_month_day day = std::chrono::year(year) / std::stoi(n[1]) / std::stoi(n[2]);
  if (!day.ok()) return std::nullopt;
  return static_cast<double>(std::chrono::sys_days(day).time_since_epoch().count()) + time;
}

std::vector<double> read_dates(const TextTable& table, std::size_t column, DateOrder& order) {
  const auto read = [&](DateOrder assumed) {
    std::vector<double> days;
    for (std::size_t row = 0; row < table.rows.size(); ++row) {
      const auto day = parse_date(table.cell(row, column), assumed);
      if (!day) break;
      days.push_back(*day);
    }
    return days;
  };
  std::vector<double> days = read(order == DateOrder::unknown ? DateOrder::day_first : order);
  if (order == DateOrder::unknown) {
    const std::vector<double> other = read(DateOrder::month_first);
    if (days.size() == table.rows.size() && other.size() == days.size() && other != days) {
      const std::size_t row = std::mismatch(days.begin(), days.end(), other.begin()).first - days.begin();
      reject(table.where(row),
             R"({} could be day/month or month/day; set date_order = "dmy" or "mdy" in [observed])",
             quote(table.cell(row, column)));
    }
    if (other.size() != days.size())
      order = other.size() > days.size() ? DateOrder::month_first : DateOrder::day_first;
    if (other.size() > days.size()) days = other;
  }
  if (days.size() < table.rows.size()) {
    reject(table.where(days.size()), "{} is not a time or a date", quote(table.cell(days.size(), column)));
  }
  return days;
}

}  // namespace episweep
