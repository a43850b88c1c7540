// What a result holds, and how its points are cut into chunks.
#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <vector>

#include "core/kernel/job.hpp"
#include "host/aligned.hpp"

namespace episweep {

inline constexpr int format_version = 1;
inline constexpr int most_chunk_points = 1 << 15;  // but for an adaptive grid, or a vast sweep

struct Named {
  std::string name;
  std::string unit;
  std::string meaning;
};

struct Axis : Named {
  std::vector<double> values;
  std::vector<std::string> labels;  // in place of values, for choices
  bool log = false;

  std::size_t size() const { return labels.empty() ? values.size() : labels.size(); }
};

enum class Role { parameter, output, error, series, status };
const std::vector<std::string>& role_names();
const std::vector<std::string>& status_names();

struct Variable : Named {
  Role role = Role::output;
  std::vector<std::string> inner;   // a series' own axes
  std::vector<std::string> labels;  // of a sampled choice, by value
  std::size_t width = 1;            // values a point

  std::size_t point_bytes() const { return role == Role::status ? 1 : width * sizeof(double); }
};

// Part `index` of `count`, counted from 0, holds every count-th chunk.
struct Shard {
  std::uint64_t index = 0;
  std::uint64_t count = 1;
};

struct Layout {
  bool sampled = false;  // one dimension `sample` in place of a grid
  std::vector<Axis> axes;
  std::vector<Axis> inner_axes;
  std::vector<Variable> variables;  // `status` is last
  std::map<std::string, std::string> attributes;
  std::uint64_t points = 1;
  std::uint64_t chunk_points = 1;
  std::uint64_t fingerprint = 0;  // of everything that decides the values
  Shard shard;

  std::uint64_t chunks() const { return (points + chunk_points - 1) / chunk_points; }
  std::size_t points_in(std::uint64_t chunk) const { return std::min(chunk_points, points - chunk * chunk_points); }
  bool holds(std::uint64_t chunk) const { return chunk < chunks() && chunk % shard.count == shard.index; }
  std::uint64_t position_of(std::uint64_t chunk) const { return chunk / shard.count * chunk_points; }
  std::uint64_t held_points() const;
  std::size_t point_bytes() const;

  std::size_t variable(const std::string& name, const std::string& where = "") const;  // throws InputError
  const Axis& inner_axis(const std::string& name) const;
  std::string attribute(const std::string& name) const;
};

// The values of consecutive points: one block for each variable, in the layout's order.
class Chunk {
 public:
  void reset(const Layout& layout, std::uint64_t chunk_index);

  std::uint64_t index = 0;
  std::uint64_t first = 0;
  std::size_t count = 0;
  std::map<std::uint64_t, std::string> causes;  // of its first points that are not ok, where known

  char* bytes(std::size_t variable = 0) { return reinterpret_cast<char*>(storage_.data()) + offsets_[variable]; }
  const char* bytes(std::size_t variable = 0) const {
    return reinterpret_cast<const char*>(storage_.data()) + offsets_[variable];
  }
  std::size_t size() const { return offsets_.back(); }
  std::size_t size(std::size_t variable) const { return offsets_[variable + 1] - offsets_[variable]; }
  double* values(std::size_t variable) { return &storage_[offsets_[variable] / sizeof(double)]; }
  const double* values(std::size_t variable) const { return &storage_[offsets_[variable] / sizeof(double)]; }
  Status* status() { return reinterpret_cast<Status*>(bytes(offsets_.size() - 2)); }
  const Status* status() const { return reinterpret_cast<const Status*>(bytes(offsets_.size() - 2)); }

  // Differs between sweeps and between positions, so misplaced work does not pass.
  std::uint64_t checksum(std::uint64_t fingerprint) const;

 private:
  AlignedNumbers storage_;
  std::vector<std::size_t> offsets_;
};

bool all_ok(const Status* statuses, std::size_t count);

std::uint64_t hash_bytes(const void* data, std::size_t size, std::uint64_t seed = 0);

}  // namespace episweep
