#include "host/engine/tiling.hpp"

#include <cmath>

#include "host/engine/stencil.hpp"
#include "host/strings.hpp"

namespace episweep {
namespace {

constexpr int least_spacing = 8;     // by default, in cells
constexpr int samples_an_axis = 40;  // by default, which cuts an axis into eight tiles
constexpr double usual_band_bytes = 0x1p26;
constexpr double most_row_bytes = 0x1p30;

// Nothing if the axis is too short to gain, or does not rise or fall throughout.
std::optional<TiledAxis> tiled(const Axis& axis, std::uint64_t stride, int spacing) {
  if (std::ssize(axis.values) <= stencil_nodes) return {};
  TiledAxis found{axis.name, axis.values, stride};
  const double sign = axis.values[1] > axis.values[0] ? 1 : -1;
  for (double& x : found.coordinates) x = sign * (axis.log ? std::log(x) : x);
  const auto unordered = [](double a, double b) { return !(b - a > 0 && b - a < infinity); };
  if (std::ranges::adjacent_find(found.coordinates, unordered) != found.coordinates.end()) return {};
  const double size = found.size();
  const double gap = spacing > 0 ? spacing : std::max<double>(least_spacing, size / samples_an_axis);
  const double longest = gap < 2 ? stencil_nodes : std::max<double>(std::floor(gap / widest_gap), stencil_nodes);
  found.tile = static_cast<int>(std::ceil(size / std::ceil(size / longest)));
  return found;
}

// Bands that end with their plane leave no slivers, so a divisor of its height is worth somewhat lower ones.
void cut_bands(TiledAxis& up, Layout& layout, const std::string& where) {
  constexpr double lowest_share = 0.7;
  const double row_bytes = static_cast<double>(up.stride) * static_cast<double>(layout.point_bytes());
  if (row_bytes > most_row_bytes) {
    reject(where,
           "an adaptive grid holds {:.3g} GB for each value of {}, over the limit of 1 GiB; write the short axes "
           "first",
           row_bytes / 1e9, up.name);
  }
  up.tile = static_cast<int>(std::clamp<double>(usual_band_bytes / row_bytes, 1, up.tile));
  const bool several_planes = layout.points > up.stride * up.size();
  for (int rows = up.tile; several_planes && rows >= lowest_share * up.tile; --rows) {
    if (up.size() % rows != 0) continue;
    up.tile = rows;
    break;
  }
  layout.chunk_points = up.stride * up.tile;
}

}  // namespace

std::string Tiling::description() const {
  std::vector<std::string> gaps;
  for (const TiledAxis* axis : {&up, &across}) {
    if (axis->size() > 1)
      gaps.push_back(
          fmt::format("{} cells of {}", Stencil::widest_step(axis->coordinates, axis->tile), axis->name));
  }
  if (gaps.empty())
    return fmt::format("no axis has over {} numbers in order, so every cell is solved", stencil_nodes);
  return fmt::format("interpolated to a relative {}; a feature narrower than {} can be missed", tolerance,
                     join(gaps, " or "));
}

Tiling make_tiling(const DesignRequest& request, double model_tolerance, const std::vector<std::string>& exact,
                   Layout& layout) {
  Tiling tiling;
  tiling.tolerance = request.tolerance > 0 ? request.tolerance : model_tolerance;
  tiling.probes = request.probes;
  tiling.seed = request.seed;
  tiling.solved = layout.variable(solved_variable);
  std::vector<TiledAxis> axes;  // the last two that can be
  std::uint64_t stride = 1;
  for (auto axis = layout.axes.rbegin(); axis != layout.axes.rend() && axes.size() < 2; ++axis) {
    if (const auto found = tiled(*axis, stride, request.spacing)) axes.push_back(*found);
    stride *= axis->size();
  }
  if (!axes.empty()) tiling.up = axes.back();
  if (axes.size() == 2) tiling.across = axes[0];
  if (!axes.empty()) cut_bands(tiling.up, layout, request.where);
  const std::vector<Variable>& variables = layout.variables;
  for (std::size_t v = 0; v + 1 < variables.size(); ++v) {
    if (v == tiling.solved) continue;
    const Variable& variable = variables[v];
    const bool has_error =
        variables[v + 1].role == Role::error && variables[v + 1].name == variable.name + "_error";
    if (!has_error && variable.role != Role::series)
      tiling.discrete.push_back(v);
    else
      tiling.fields.push_back({v, variable.width, has_error, std::ranges::count(exact, variable.name) > 0});
    if (has_error) ++v;
  }
  return tiling;
}

}  // namespace episweep
