// Follows the edges of regions in a tile, for what takes a few values and cannot be interpolated.
#pragma once

#include <vector>

namespace episweep {

struct KnownCell {
  int row = 0;
  int column = 0;
  int kind = 0;
};

// Its bounds are included, so neighbours share a side.
struct Region {
  int first_row = 0;
  int last_row = 0;
  int first_column = 0;
  int last_column = 0;
  int kind = 0;
};

struct Edges {
  std::vector<std::pair<int, int>> wanted;  // rows and columns; some are known already
  std::vector<Region> regions;              // once all of those are known, these and they cover the tile
};

// Quarters every part of a tile whose known cells differ in kind, and wants the corners of the quarters. An edge
// that is followed to the side of a part shows up there, so it is never lost within the tile.
Edges trace_edges(int rows, int columns, const std::vector<KnownCell>& known);

}  // namespace episweep
