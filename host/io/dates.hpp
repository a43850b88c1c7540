// Calendar dates in the common spellings.
#pragma once

#include "host/io/table.hpp"

namespace episweep {

enum class DateOrder { unknown, day_first, month_first };

// Days since 1970-01-01, or nothing if the text is no date in that order.
std::optional<double> parse_date(const std::string& text, DateOrder order);

// A column of dates. With an unknown order the column itself must settle it; otherwise this throws InputError.
std::vector<double> read_dates(const TextTable& table, std::size_t column, DateOrder& order);

}  // namespace episweep
