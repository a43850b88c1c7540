// How an adaptive grid is cut into its first tiles.
#pragma once

#include "host/design/design.hpp"
#include "host/store/layout.hpp"

namespace episweep {

inline constexpr const char* solved_variable = "solved";

// An axis along which cells are interpolated. With fewer than two such axes, the rest have one cell.
struct TiledAxis {
  std::string name;
  std::vector<double> coordinates{0};  // rising; logarithms on a log axis
  std::uint64_t stride = 1;            // points from one cell to the next
  int tile = 1;                        // the most cells in a first tile

  int size() const { return static_cast<int>(coordinates.size()); }
};

// A variable of the result, as interpolation treats it.
struct Field {
  std::size_t variable = 0;
  std::size_t width = 1;
  bool has_error = false;  // which is the next variable
  bool exact = false;      // a solved cell's error is 0
};

struct Tiling {
  TiledAxis up;  // a chunk is a band of whole rows of it
  TiledAxis across;
  double tolerance = 0;
  int probes = 0;
  std::uint64_t seed = 0;
  std::vector<Field> fields;
  std::vector<std::size_t> discrete;  // variables that take a few values, such as the caveats
  std::size_t solved = 0;             // the variable that marks the cells that were solved

  std::string description() const;
};

// Sets the layout's chunks to fit. `exact` names the outputs that have an error only for their interpolation.
Tiling make_tiling(const DesignRequest& request, double model_tolerance, const std::vector<std::string>& exact,
                   Layout& layout);

}  // namespace episweep
