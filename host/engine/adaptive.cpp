#include "host/engine/adaptive.hpp"

#include "host/engine/edges.hpp"
#include "host/engine/patch.hpp"

namespace episweep {
namespace {

struct Band {
  Chunk* chunk;
  std::vector<char> solved;  // or about to be
  std::vector<std::size_t> waiting{};
};

// Cells of one axis, from `first` on.
struct Side {
  int first = 0;
  int count = 0;

  bool all_nodes() const { return count <= stencil_nodes; }
};

struct Tile {
  Band* band;
  std::size_t corner;  // its first cell's place in the chunk
  Side up;
  Side across;
};

template <class Item>
void fill_strided(Item* first, int count, std::size_t stride, Item value) {
  if (stride == 1) return static_cast<void>(std::fill_n(first, count, value));
  for (int i = 0; i < count; ++i) first[i * stride] = value;
}

class Refiner {
 public:
  Refiner(const Plan& plan, std::size_t together, const SolveCells& solve)
      : tiling_(*plan.tiling), together_(together), solve_(solve), picked_layout_(plan.layout) {}

  bool fill(std::span<Chunk> chunks) {
    bands_.reserve(chunks.size());
    for (Chunk& chunk : chunks) add_first_tiles(bands_.emplace_back(Band{&chunk, std::vector<char>(chunk.count)}));
    while (true) {
      if (!solve_waiting()) return false;
      if (tiles_.empty()) break;
      for (const Tile& tile : std::exchange(tiles_, {})) judge(tile);
    }
    for (const Band& band : bands_) std::ranges::copy(band.solved, band.chunk->values(tiling_.solved));
    return true;
  }

 private:
  std::size_t cell(const Tile& tile, int row, int column) const {
    return tile.corner + row * tiling_.up.stride + column * tiling_.across.stride;
  }

  const Stencil& stencil(const TiledAxis& axis, Side side) {
    const std::span<const double> cells = std::span(axis.coordinates).subspan(side.first, side.count);
    return stencils_.try_emplace({cells.data(), side.count}, cells).first->second;
  }

  static void request(Band& band, std::size_t cell) {
    if (std::exchange(band.solved[cell], 1) == 0) band.waiting.push_back(cell);
  }

  void add(const Tile& tile) {
    for (const int row : stencil(tiling_.up, tile.up).nodes) {
      for (const int column : stencil(tiling_.across, tile.across).nodes)
        request(*tile.band, cell(tile, row, column));
    }
    if (!tile.up.all_nodes() || !tile.across.all_nodes()) tiles_.push_back(tile);
  }

  // A chunk may run from one plane of the grid into the next. Each value of the other axes has its own tiles.
  void add_first_tiles(Band& band) {
    const TiledAxis& up = tiling_.up;
    const TiledAxis& across = tiling_.across;
    for (std::size_t start = 0; start < band.chunk->count;) {
      const auto row = static_cast<int>((band.chunk->first + start) / up.stride % up.size());
      const Side rows{
          row, static_cast<int>(std::min<std::size_t>(up.size() - row, (band.chunk->count - start) / up.stride))};
      for (std::size_t corner = start; corner < start + up.stride; ++corner) {
        const auto column = static_cast<int>((corner - start) / across.stride % across.size());
        if (column % across.tile != 0) continue;
        const Tile tile{&band, corner, rows, {column, std::min(across.tile, across.size() - column)}};
        add(tile);
        for (int probe = 0;
             probe < std::min<std::int64_t>(tiling_.probes, std::int64_t{rows.count} * tile.across.count);
             ++probe) {
          const std::uint64_t bits = scatter(scatter(tiling_.seed, band.chunk->first + corner), probe);
          request(band, cell(tile, static_cast<int>((bits >> 32U) % rows.count),
                             static_cast<int>((bits & 0xFFFFFFFFU) % tile.across.count)));
        }
      }
      start += rows.count * up.stride;
    }
  }

  // In the order written, the cells of a tile come together, and their lanes take like steps.
  bool solve_waiting() {
    std::vector<std::pair<Chunk*, std::size_t>> cells;
    std::vector<std::uint64_t> points;
    for (Band& band : bands_) {
      for (const std::size_t cell : std::exchange(band.waiting, {})) {
        cells.emplace_back(band.chunk, cell);
        points.push_back(band.chunk->first + cell);
      }
    }
    for (std::size_t first = 0; first < points.size(); first += together_) {
      const std::size_t count = picked_layout_.points = picked_layout_.chunk_points =
          std::min(together_, points.size() - first);
      picked_.reset(picked_layout_, 0);
      if (!solve_(std::span(points).subspan(first, count), picked_)) return false;
      for (std::size_t i = 0; i < count; ++i) take(i, *cells[first + i].first, cells[first + i].second);
    }
    return true;
  }

  void take(std::size_t i, Chunk& chunk, std::size_t cell) const {
    chunk.status()[cell] = picked_.status()[i];
    for (const std::size_t variable : tiling_.discrete) chunk.values(variable)[cell] = picked_.values(variable)[i];
    for (const Field& field : tiling_.fields) {
      const double* values = picked_.values(field.variable) + i * field.width;
      std::copy_n(values, field.width, chunk.values(field.variable) + cell * field.width);
      if (!field.has_error) continue;
      const double error = picked_.values(field.variable + 1)[i];
      chunk.values(field.variable + 1)[cell] = field.exact && std::isnan(error) && !std::isnan(*values) ? 0 : error;
    }
  }

  // The solved cells of a tile, row by row: its nodes, its probes, and the nodes of the tiles that it came from.
  std::vector<std::pair<int, int>> solved_in(const Tile& tile) const {
    const std::size_t stride = tiling_.across.stride;
    const int columns = tile.across.count;
    std::vector<std::pair<int, int>> found;
    for (int row = 0; row < tile.up.count; ++row) {
      const char* marks = &tile.band->solved[cell(tile, row, 0)];
      for (int column = 0; column < columns; ++column) {
        if (marks[column * stride] != 0) found.emplace_back(row, column);
      }
    }
    return found;
  }

  // A series is held to the tolerance as a whole, relative to its size at the node where that is least.
  double size_of(const Tile& tile, const Field& field, const Stencil& up, const Stencil& across) const {
    double least = infinity;
    for (const int row : up.nodes) {
      for (const int column : across.nodes) {
        const double* values = tile.band->chunk->values(field.variable) + cell(tile, row, column) * field.width;
        double most = 0;
        for (std::size_t k = 0; k < field.width; ++k)
          most = std::isfinite(values[k]) ? std::max(most, std::abs(values[k])) : most;
        least = std::min(least, most);
      }
    }
    return least;
  }

  // A patch for each number of each field, or up to the first that does not fit.
  std::vector<Patch> patches_of(const Tile& tile) {
    const Stencil& up = stencil(tiling_.up, tile.up);
    const Stencil& across = stencil(tiling_.across, tile.across);
    const Chunk& chunk = *tile.band->chunk;
    std::vector<Patch> patches;
    for (const Field& field : tiling_.fields) {
      const double size = field.width > 1 ? size_of(tile, field, up, across) : 0;
      for (std::size_t k = 0; k < field.width; ++k) {
        Patch::Nodes nodes;
        for (std::size_t i = 0; i < up.nodes.size(); ++i) {
          for (std::size_t j = 0; j < across.nodes.size(); ++j) {
            const std::size_t at = cell(tile, up.nodes[i], across.nodes[j]);
            nodes.values[i][j] = chunk.values(field.variable)[at * field.width + k];
            nodes.errors[i][j] =
                field.has_error ? chunk.values(field.variable + 1)[at] : tiling_.tolerance * series_share * size;
          }
        }
        Patch& patch = patches.emplace_back(up, across, nodes, tiling_.tolerance, size);
        if (!patch.fits()) return patches;
      }
    }
    return patches;
  }

  // Calls visit(field, number, patch).
  template <class Visitor>
  void for_each_patch(std::vector<Patch>& patches, const Visitor& visit) const {
    auto patch = patches.begin();
    for (const Field& field : tiling_.fields) {
      for (std::size_t k = 0; k < field.width; ++k) visit(field, k, *patch++);
    }
  }

  bool agrees(const Tile& tile, std::vector<Patch>& patches, const std::vector<std::pair<int, int>>& solved) const {
    const Chunk& chunk = *tile.band->chunk;
    bool all = true;
    for_each_patch(patches, [&](const Field& field, std::size_t k, Patch& patch) {
      int ready = -1;
      for (const auto& [row, column] : solved) {
        if (std::exchange(ready, row) != row) patch.prepare(row);
        const double known = chunk.values(field.variable)[cell(tile, row, column) * field.width + k];
        const double value = patch.value(column);
        double allowed = patch.least_error(column, value);
        if (std::isnan(allowed)) allowed = tiling_.tolerance * std::abs(known);
        all = all && (same_number(value, known) || std::abs(value - known) <= allowed);
      }
    });
    return all;
  }

  void judge(const Tile& tile) {
    const Status* statuses = tile.band->chunk->status();
    const Status status = statuses[tile.corner];
    std::vector<Patch> patches = patches_of(tile);
    if (status <= Status::invalid && !patches.empty() && !patches.back().fits())
      return split(tile, patches.back().rough_up, patches.back().rough_across);
    const auto solved = solved_in(tile);
    const auto alike = [&](const auto& at) { return statuses[cell(tile, at.first, at.second)] == status; };
    if (status > Status::invalid || !std::ranges::all_of(solved, alike) || !agrees(tile, patches, solved))
      return split(tile, true, true);
    if (!fill_discrete(tile, solved)) return tiles_.push_back(tile);
    interpolate(tile, patches, status);
  }

  // Returns false if it has asked for further cells along an edge, and filled nothing.
  bool fill_discrete(const Tile& tile, const std::vector<std::pair<int, int>>& solved) const {
    Band& band = *tile.band;
    std::vector<std::size_t> examples;  // a cell of each kind
    std::vector<KnownCell> known;
    for (const auto& [row, column] : solved) {
      const std::size_t here = cell(tile, row, column);
      const auto alike = [&](std::size_t other) {
        return std::ranges::all_of(tiling_.discrete, [&](std::size_t variable) {
          return same_number(band.chunk->values(variable)[here], band.chunk->values(variable)[other]);
        });
      };
      known.push_back({row, column, static_cast<int>(std::ranges::find_if(examples, alike) - examples.begin())});
      if (known.back().kind == std::ssize(examples)) examples.push_back(here);
    }
    const Edges edges = trace_edges(tile.up.count, tile.across.count, known);
    const std::size_t waiting = band.waiting.size();
    for (const auto& [row, column] : edges.wanted) request(band, cell(tile, row, column));
    if (band.waiting.size() > waiting) return false;
    for (const std::size_t variable : tiling_.discrete) {
      double* values = band.chunk->values(variable);
      for (const Region& region : edges.regions) {
        const double value = values[examples[region.kind]];
        const int columns = region.last_column - region.first_column + 1;
        for (int row = region.first_row; row <= region.last_row; ++row)
          fill_strided(values + cell(tile, row, region.first_column), columns, tiling_.across.stride, value);
      }
    }
    return true;
  }

  void split(const Tile& tile, bool up, bool across) {
    const auto halves = [](Side side, bool wanted) {
      const int half = side.count / 2;
      return wanted && side.count > 1
                 ? std::vector<Side>{{side.first, half}, {side.first + half, side.count - half}}
                 : std::vector{side};
    };
    if ((!up || tile.up.count == 1) && (!across || tile.across.count == 1)) up = across = true;
    for (const Side rows : halves(tile.up, up)) {
      for (const Side columns : halves(tile.across, across))
        add({tile.band, cell(tile, rows.first - tile.up.first, columns.first - tile.across.first), rows, columns});
    }
  }

  void interpolate(const Tile& tile, std::vector<Patch>& patches, Status status) const {
    Band& band = *tile.band;
    const std::size_t stride = tiling_.across.stride;
    const int columns = tile.across.count;
    std::vector<double> found(columns);
    std::vector<double> estimates(columns);
    for (int row = 0; row < tile.up.count; ++row) {
      const std::size_t first = cell(tile, row, 0);
      const char* solved = &band.solved[first];
      fill_strided(band.chunk->status() + first, columns, stride, status);
      for_each_patch(patches, [&](const Field& field, std::size_t k, Patch& patch) {
        const std::size_t width = field.width;
        double* values = band.chunk->values(field.variable) + first * width + k;
        double* errors = field.has_error ? band.chunk->values(field.variable + 1) + first : nullptr;
        patch.prepare(row);
        patch.evaluate_row(found.data(), estimates.data());
        const double* const from = found.data();
        const double* const with = estimates.data();
        for (int column = 0; column < columns; ++column) {
          const std::size_t at = column * stride;
          if (solved[at] != 0) continue;
          values[at * width] = from[column];
          if (errors != nullptr) errors[at] = with[column];
        }
        for (int column = 0; patch.least_value() > 0 && column < columns; ++column) {
          if (std::abs(from[column]) < patch.least_value()) request(band, first + column * stride);
        }
      });
    }
  }

  static constexpr double series_share = 0.1;  // of the tolerance, which stands for the error of a solved series

  const Tiling& tiling_;
  std::size_t together_;
  const SolveCells& solve_;
  Layout picked_layout_;
  Chunk picked_;
  std::vector<Band> bands_;
  std::vector<Tile> tiles_;  // whose nodes are being solved
  std::map<std::pair<const double*, int>, Stencil> stencils_;
};

}  // namespace

bool fill_adaptively(const Plan& plan, std::span<Chunk> chunks, std::size_t together, const SolveCells& solve) {
  return Refiner(plan, together, solve).fill(chunks);
}

}  // namespace episweep
