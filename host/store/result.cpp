#include "host/store/result.hpp"

#include <netcdf.h>
#include <sys/mman.h>

#include <cmath>
#include <cstring>
#include <fstream>

#include "host/errors.hpp"
#include "host/io/file.hpp"
#include "host/store/checksums.hpp"
#include "host/store/journal.hpp"

namespace episweep {

namespace fs = std::filesystem;

namespace {

// First touches of small pages would take longer than computing a cheap output.
void ask_for_huge_pages(void* memory, std::size_t size) {
  constexpr std::size_t huge_page = 1 << 21;
  if (std::align(huge_page, huge_page, memory, size) != nullptr) madvise(memory, size & -huge_page, MADV_HUGEPAGE);
}

}  // namespace

std::string value_text(const std::vector<std::string>& labels, double value) {
  return value >= 0 && value < static_cast<double>(labels.size()) ? labels[static_cast<std::size_t>(value)]
                                                                  : fmt::format("{}", value);
}

std::size_t Result::scalar(const std::string& name) const {
  const std::size_t index = layout_.variable(name);
  if (!layout_.variables[index].inner.empty())
    reject("", "{} is a series; choose an output with one value a point", name);
  return index;
}

void Result::scan(std::size_t variable, std::size_t group,
                  const std::function<void(std::uint64_t, std::span<const double>)>& visit) const {
  const std::size_t block = (32768 / group + 1) * group;
  for (std::uint64_t first = 0; first < layout_.points; first += block) {
    const std::size_t count = std::min<std::uint64_t>(block, layout_.points - first);
    std::vector<double> values = read(variable, first, count);
    const std::vector<double> statuses = read(status(), first, count);
    for (std::size_t i = 0; i < count; ++i) values[i] = statuses[i] == 0 ? values[i] : undefined;
    visit(first, values);
  }
}

std::vector<std::pair<std::string, std::string>> Result::parameters_at(std::uint64_t point) const {
  std::vector<std::pair<std::string, std::string>> found;
  std::uint64_t stride = layout_.points;
  for (const Axis& axis : layout_.axes) {
    stride /= axis.size();
    const std::size_t index = point / stride % axis.size();
    found.emplace_back(axis.name, axis.labels.empty() ? value_text({}, axis.values[index]) : axis.labels[index]);
  }
  for (std::size_t v = 0; v < layout_.variables.size(); ++v) {
    const Variable& variable = layout_.variables[v];
    if (variable.role == Role::parameter)
      found.emplace_back(variable.name, value_text(variable.labels, read(v, point, 1)[0]));
  }
  return found;
}

FileResult::FileResult(const fs::path& path, bool allow_shard, bool check) {
  const bool inside = check && path.filename() == "values.nc" && fs::exists(path.parent_path() / "journal");
  const fs::path folder = inside ? path.parent_path() : (fs::is_directory(path) ? path : partial_folder(path));
  const bool partial = inside || (!fs::is_regular_file(path) && fs::exists(folder / "values.nc"));
  if (!partial && !fs::exists(path) && fs::exists(folder / "journal"))
    reject("", "{} has no values to read yet; if its run was stopped, the same command goes on from {}",
           path.string(), folder.string());
  file_ = std::make_unique<NetcdfFile>(partial ? folder / "values.nc" : path, NetcdfFile::Mode::read);
  if (!partial && fs::exists(folder / "values.nc"))
    notices_.push_back(
        fmt::format("{} holds a later run that is unfinished; this is the earlier result", folder.string()));
  protect_input(path);
  for (const char* name : {"values.nc", "journal", "origins"}) protect_input(folder / name);
  layout_ = read_layout(*file_, path.string());
  if (layout_.shard.count > 1 && !allow_shard)
    reject("", "{} is one shard; join the shards with `episweep merge`", path.string());
  for (const Variable& variable : layout_.variables) {
    const int id = file_->variable(variable.name);
    nc_type type = 0;
    file_->check(nc_inq_vartype(file_->id(), id, &type));
    packings_.emplace_back(*file_, id);
    exact_.push_back(type == (variable.point_bytes() == 1 ? NC_BYTE : NC_DOUBLE));
  }
  if (!partial && check && !layout_.attribute(checksums_attribute).empty()) verify(path.string());
  if (!partial) return;
  integrity_ = Integrity::intact;
  present_.resize(layout_.chunks());
  missing_ = layout_.held_points();
  std::ifstream journal(folder / "journal", std::ios::binary);
  Chunk chunk;
  read_journal(journal, [&](std::uint64_t index, std::uint64_t checksum) {
    if (!layout_.holds(index) || present_[index]) return;
    read_chunk(index, chunk);
    present_[index] = chunk.checksum(layout_.fingerprint) == checksum;
    if (present_[index]) missing_ -= chunk.count;
  });
  if (missing_ == 0) return;
  notices_.push_back(
      fmt::format("{} is unfinished: {} of {} points are missing", path.string(), missing_, layout_.held_points()));
}

// A stretch of points is a few boxes of the grid: each is the largest that starts where the last one ended.
void FileResult::read_stretch(std::size_t variable, std::uint64_t first, std::size_t count, void* to) const {
  const Variable& info = layout_.variables[variable];
  const std::vector<std::size_t> shape = point_shape(layout_);
  const int id = file_->variable(info.name);
  for (auto* next = static_cast<char*>(to); count > 0;) {
    std::vector<std::size_t> start(shape.size() + info.inner.size() + 1);
    std::vector<std::size_t> size(start.size(), 1);
    for (std::size_t i = 0; i < info.inner.size(); ++i)
      size[shape.size() + i] = layout_.inner_axis(info.inner[i]).size();
    std::size_t box = 1;
    std::uint64_t stride = 1;
    for (std::size_t d = shape.size(); d-- > 0; stride *= shape[d]) {
      start[d] = first / stride % shape[d];
      if (box == stride) size[d] = std::min(shape[d] - start[d], count / stride);
      box *= size[d];
    }
    const auto read_numbers = [&](double* numbers) {
      file_->check(nc_get_vara_double(file_->id(), id, start.data(), size.data(), numbers));
      packings_[variable].decode({numbers, box * info.width});
    };
    if (info.point_bytes() != 1) {
      read_numbers(reinterpret_cast<double*>(next));
    } else if (packings_[variable].plain_bytes()) {
      file_->check(
          nc_get_vara_schar(file_->id(), id, start.data(), size.data(), reinterpret_cast<signed char*>(next)));
    } else {
      std::vector<double> codes(box);
      read_numbers(codes.data());
      const double unknown = info.role == Role::status ? static_cast<double>(Status::missing) : 0;
      for (std::size_t i = 0; i < box; ++i)
        next[i] = static_cast<char>(codes[i] >= 0 && codes[i] <= INT8_MAX ? std::round(codes[i]) : unknown);
    }
    next += box * info.point_bytes();
    first += box;
    count -= box;
  }
}

void FileResult::read_chunk(std::uint64_t index, Chunk& chunk) const {
  chunk.reset(layout_, index);
  for (std::size_t v = 0; v < layout_.variables.size(); ++v)
    read_stretch(v, layout_.position_of(index), chunk.count, chunk.bytes(v));
}

std::vector<double> FileResult::read(std::size_t variable, std::uint64_t first, std::size_t count,
                                     std::uint64_t stride) const {
  const std::size_t width = layout_.variables[variable].width;
  const bool flags = variable == status();
  std::vector<double> values(count * width);
  if (stride > 1) {
    const std::size_t batch = stride * width > 2048 ? 1 : 256;  // close points are cheaper read with their gaps
    for (std::size_t done = 0; done < count; done += batch) {
      const std::size_t taken = std::min(batch, count - done);
      const std::vector<double> all = read(variable, first + done * stride, (taken - 1) * stride + 1);
      for (std::size_t i = 0; i < taken; ++i)
        std::copy_n(&all[i * stride * width], width, &values[(done + i) * width]);
    }
    return values;
  }
  std::vector<std::uint8_t> codes(flags ? count : 0);
  read_stretch(variable, first, count, flags ? static_cast<void*>(codes.data()) : values.data());
  for (std::size_t i = 0; i < codes.size(); ++i) values[i] = std::min<int>(codes[i], status_count - 1);
  for (std::size_t i = 0; i < count && !present_.empty(); ++i) {
    if (present_[(first + i) / layout_.chunk_points * layout_.shard.count + layout_.shard.index]) continue;
    std::fill_n(&values[i * width], width, flags ? static_cast<double>(Status::missing) : undefined);
  }
  return values;
}

MemoryResult::MemoryResult(Layout layout) {
  layout_ = std::move(layout);
  for (const Variable& variable : layout_.variables) {
    const std::size_t size = layout_.points * variable.point_bytes();
    ask_for_huge_pages(columns_.emplace_back(std::make_unique_for_overwrite<char[]>(size)).get(), size);
  }
}

void MemoryResult::put(const Chunk& chunk) {
  for (std::size_t v = 0; v < columns_.size(); ++v) {
    std::memcpy(bytes(v) + chunk.first * layout_.variables[v].point_bytes(), chunk.bytes(v), chunk.size(v));
  }
}

std::vector<double> MemoryResult::read(std::size_t variable, std::uint64_t first, std::size_t count,
                                       std::uint64_t stride) const {
  const Variable& info = layout_.variables[variable];
  std::vector<double> values(count * info.width);
  for (std::size_t i = 0; i < count; ++i) {
    const char* from = bytes(variable) + (first + i * stride) * info.point_bytes();
    if (info.role == Role::status) {
      values[i] = static_cast<unsigned char>(*from);
    } else {
      std::memcpy(&values[i * info.width], from, info.point_bytes());
    }
  }
  return values;
}

}  // namespace episweep
