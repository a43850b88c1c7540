#include "host/engine/edges.hpp"

#include <algorithm>

namespace episweep {
namespace {

// The ends of a side, and its middle if it has one. A side of one cell has that twice.
std::vector<int> cuts_of(int first, int last) {
  return last - first > 1 ? std::vector{first, (first + last) / 2, last} : std::vector{first, last};
}

void trace_part(Region part, std::vector<KnownCell> known, Edges& found) {
  std::erase_if(known, [&](const KnownCell& cell) {
    return cell.row < part.first_row || cell.row > part.last_row || cell.column < part.first_column ||
           cell.column > part.last_column;
  });
  if (known.empty()) return;
  part.kind = known[0].kind;
  if (std::ranges::all_of(known, [&](const KnownCell& cell) { return cell.kind == part.kind; }))
    return found.regions.push_back(part);
  const std::vector<int> rows = cuts_of(part.first_row, part.last_row);
  const std::vector<int> columns = cuts_of(part.first_column, part.last_column);
  for (const int row : rows) {
    for (const int column : columns) found.wanted.emplace_back(row, column);
  }
  if (rows.size() == 2 && columns.size() == 2) return;
  for (std::size_t i = 1; i < rows.size(); ++i) {
    for (std::size_t j = 1; j < columns.size(); ++j)
      trace_part({rows[i - 1], rows[i], columns[j - 1], columns[j]}, known, found);
  }
}

}  // namespace

Edges trace_edges(int rows, int columns, const std::vector<KnownCell>& known) {
  Edges found;
  trace_part({0, rows - 1, 0, columns - 1}, known, found);
  return found;
}

}  // namespace episweep
