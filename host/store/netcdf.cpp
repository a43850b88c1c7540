#include "host/store/netcdf.hpp"

#include <hdf5.h>
#include <netcdf.h>
#include <netcdf_meta.h>

#include <array>
#include <cstring>
#include <numeric>

#include "host/errors.hpp"
#include "host/io/text.hpp"
#include "host/store/names.hpp"
#include "host/store/packing.hpp"

namespace episweep {
namespace {

// While it lives, a new file's large variables start at a multiple of a full chunk of numbers. The system then
// caches each chunk in one piece, which halves the cost of writing it. NetCDF has this setting from 4.9, for the
// process.
class AlignedVariables {
#if NC_VERSION_MAJOR * 100 + NC_VERSION_MINOR >= 409
 public:
  AlignedVariables() {
    constexpr int chunk_bytes = most_chunk_points * sizeof(double);
    nc_get_alignment(&threshold_, &alignment_);
    nc_set_alignment(16 * chunk_bytes, chunk_bytes);
  }
  AlignedVariables(const AlignedVariables&) = delete;
  AlignedVariables& operator=(const AlignedVariables&) = delete;
  ~AlignedVariables() { nc_set_alignment(std::max(threshold_, 1), std::max(alignment_, 1)); }  // HDF5 refuses 0

 private:
  int threshold_ = 0;
  int alignment_ = 0;
#endif
};

void put_names(const NetcdfFile& file, int id, const Named& named) {
  std::array<char, NC_MAX_NAME + 1> stored{};
  file.check(nc_inq_varname(file.id(), id, stored.data()));
  if (named.name != stored.data())
    reject("", "NetCDF would respell the name {}; write each of its accented letters as one character", named.name);
  if (!named.unit.empty()) file.put(id, "units", standard_unit(named.unit));
  if (standard_unit(named.unit) != named.unit) file.put(id, "display_units", named.unit);
  file.put(id, "long_name", named.meaning);
}

int write_axis(const NetcdfFile& file, const Axis& axis) {
  int dimension = 0;
  int id = 0;
  file.check(nc_def_dim(file.id(), axis.name.c_str(), axis.size(), &dimension));
  file.check(
      nc_def_var(file.id(), axis.name.c_str(), axis.labels.empty() ? NC_DOUBLE : NC_STRING, 1, &dimension, &id));
  put_names(file, id, axis);
  if (axis.log) file.put(id, "spacing", "log");
  std::vector<const char*> labels;
  labels.reserve(axis.labels.size());
  for (const std::string& label : axis.labels) labels.push_back(label.c_str());
  file.check(labels.empty() ? nc_put_var_double(file.id(), id, axis.values.data())
                            : nc_put_var_string(file.id(), id, labels.data()));
  return dimension;
}

void write_variable(const NetcdfFile& file, const Layout& layout, const Variable& variable,
                    std::vector<int> dimensions) {
  std::vector<std::size_t> last = point_shape(layout);
  for (const std::string& name : variable.inner) {
    file.check(nc_inq_dimid(file.id(), name.c_str(), &dimensions.emplace_back()));
    last.push_back(layout.inner_axis(name).size());
  }
  int id = 0;
  const bool status = variable.role == Role::status;
  file.check(nc_def_var(file.id(), variable.name.c_str(), status ? NC_BYTE : NC_DOUBLE,
                        static_cast<int>(dimensions.size()), dimensions.data(), &id));
  file.check(nc_def_var_chunking(file.id(), id, NC_CONTIGUOUS, nullptr));
  file.check(nc_def_var_fill(file.id(), id, NC_NOFILL, nullptr));
  put_names(file, id, variable);
  file.put(id, "role", role_names()[static_cast<std::size_t>(variable.role)]);
  if (!variable.labels.empty()) file.put(id, "labels", join(variable.labels, "\n"));
  if (variable.role == Role::error && !variable.labels.empty()) {  // the caveats
    std::vector<double> flags(variable.labels.size());
    std::iota(flags.begin(), flags.end(), 0.0);
    file.check(nc_put_att_double(file.id(), id, "flag_values", NC_DOUBLE, flags.size(), flags.data()));
    file.put(id, "flag_meanings", join(variable.labels, " "));
  }
  if (status) {
    const std::array<signed char, status_count> flags{0, 1, 2, 3, 4};
    file.check(nc_put_att_schar(file.id(), id, "flag_values", NC_BYTE, flags.size(), flags.data()));
    file.put(id, "flag_meanings", join(status_names(), " "));
  }
  // Writing one value makes the library set the space aside.
  for (std::size_t& index : last) --index;
  last.push_back(0);
  const double zero = 0;
  file.check(nc_put_var1_double(file.id(), id, last.data(), &zero));
}

std::vector<std::uint64_t> find_holes(const std::filesystem::path& path, const Layout& layout) {
  std::vector<std::uint64_t> offsets;
  const hid_t file = H5Fopen(path.c_str(), H5F_ACC_RDONLY, H5P_DEFAULT);
  for (const Variable& variable : layout.variables) {
    const hid_t dataset = H5Dopen2(file, variable.name.c_str(), H5P_DEFAULT);
    offsets.push_back(H5Dget_offset(dataset));
    H5Dclose(dataset);
  }
  H5Fclose(file);
  if (std::ranges::count(offsets, HADDR_UNDEF) > 0) throw std::runtime_error("cannot lay out " + path.string());
  return offsets;
}

Named read_names(const NetcdfFile& file, const std::string& name) {
  const int id = file.variable(name);
  const std::string shown = file.text(id, "display_units");
  const std::string unit = file.text(id, "units");
  return {name, !shown.empty() && standard_unit(shown) == unit ? shown : unit, file.text(id, "long_name")};
}

// The names and lengths of a variable's dimensions.
std::vector<std::pair<std::string, std::size_t>> dimensions_of(const NetcdfFile& file, int id) {
  std::array<int, NC_MAX_VAR_DIMS> ids{};
  int count = 0;
  file.check(nc_inq_var(file.id(), id, nullptr, nullptr, &count, ids.data(), nullptr));
  std::vector<std::pair<std::string, std::size_t>> dimensions(count);
  for (int i = 0; i < count; ++i) {
    std::array<char, NC_MAX_NAME + 1> name{};
    file.check(nc_inq_dim(file.id(), ids[i], name.data(), &dimensions[i].second));
    dimensions[i].first = name.data();
  }
  return dimensions;
}

[[noreturn]] void reject_reshaped(const std::string& name) {
  reject("",
         "{} no longer has the dimensions that the result's attributes give; save it without transposing it or "
         "dropping an axis",
         name);
}

Axis read_axis(const NetcdfFile& file, const std::string& name) {
  const int id = file.variable(name);
  Axis axis{read_names(file, name), {}, {}, file.text(id, "spacing") == "log"};
  const auto dimensions = dimensions_of(file, id);
  nc_type type = 0;
  file.check(nc_inq_vartype(file.id(), id, &type));
  if (dimensions.size() != (type == NC_CHAR ? 2 : 1) || dimensions[0].second == 0) reject_reshaped(name);
  if (type == NC_CHAR) {  // NetCDF-3 has no strings
    const std::size_t width = dimensions[1].second;
    std::string letters(dimensions[0].second * width, '\0');
    file.check(nc_get_var_text(file.id(), id, letters.data()));
    for (std::size_t i = 0; i < dimensions[0].second; ++i)
      axis.labels.emplace_back(&letters[i * width], strnlen(&letters[i * width], width));
  } else if (type == NC_STRING) {
    std::vector<char*> labels(dimensions[0].second);
    file.check(nc_get_var_string(file.id(), id, labels.data()));
    for (const char* label : labels) axis.labels.emplace_back(label == nullptr ? "" : label);
    nc_free_string(labels.size(), labels.data());
  } else {
    axis.values.resize(dimensions[0].second);
    file.check(nc_get_var_double(file.id(), id, axis.values.data()));
    Packing(file, id).decode(axis.values);
  }
  return axis;
}

Variable read_variable(const NetcdfFile& file, const std::string& name, Layout& layout) {
  const int id = file.variable(name);
  Variable variable{read_names(file, name),
                    static_cast<Role>(find_name(file.text(id, "role"), role_names(), "role", name)),
                    {},
                    {}};
  if (const std::string labels = file.text(id, "labels"); !labels.empty()) variable.labels = split(labels, '\n');
  const std::vector<std::size_t> shape = point_shape(layout);
  const auto dimensions = dimensions_of(file, id);
  const bool gridded = !layout.sampled && layout.shard.count == 1;
  for (std::size_t i = 0; i < std::max(shape.size(), dimensions.size()); ++i) {
    if (i < shape.size()) {
      const bool same = i < dimensions.size() && dimensions[i].second == shape[i] &&
                        (!gridded || dimensions[i].first == layout.axes[i].name);
      if (!same) reject_reshaped(name);
      continue;
    }
    variable.inner.push_back(dimensions[i].first);
    variable.width *= dimensions[i].second;
    if (std::ranges::count(layout.inner_axes, dimensions[i].first, &Axis::name) == 0) {
      layout.inner_axes.push_back(read_axis(file, dimensions[i].first));
    }
  }
  return variable;
}

}  // namespace

void load_netcdf() { nc_inq_libvers(); }

NetcdfFile::NetcdfFile(std::filesystem::path path, Mode mode) : path_(std::move(path)), mode_(mode) {
  // HDF5's exit handler crashes on a file whose writing failed, and has nothing to save otherwise.
  // Its own lock fails on a file system without `flock`. The journal's lock keeps writers apart.
  static const herr_t once = (setenv("HDF5_USE_FILE_LOCKING", "FALSE", 0), H5dont_atexit());
  static_cast<void>(once);
  const std::filesystem::path whole = std::filesystem::absolute(path_);
  std::error_code error;
  const std::string local =
      std::filesystem::canonical(whole.parent_path(), error) / whole.filename();  // never a URL
  check(error.value());
  errno = 0;
  check(mode == Mode::create ? nc_create(local.c_str(), NC_NETCDF4 | NC_CLOBBER, &id_)
                             : nc_open(local.c_str(), mode == Mode::read ? NC_NOWRITE : NC_WRITE, &id_));
}

NetcdfFile::~NetcdfFile() {
  if (id_ >= 0 && (mode_ == Mode::read || std::uncaught_exceptions() == 0)) nc_close(id_);
}

void NetcdfFile::check(int code) const {
  if (code == NC_NOERR) return;
  if (mode_ == Mode::read) reject("", "cannot read {} as a result: {}", path_.string(), nc_strerror(code));
  const bool full = errno == ENOSPC || errno == EFBIG || errno == EDQUOT;
  throw std::runtime_error(
      fmt::format("cannot write {}: {}", path_.string(), full ? std::strerror(errno) : nc_strerror(code)));
}

void NetcdfFile::close() { check(nc_close(std::exchange(id_, -1))); }

int NetcdfFile::variable(const std::string& name) const {
  int id = 0;
  check(nc_inq_varid(id_, name.c_str(), &id));
  return id;
}

std::string NetcdfFile::text(int variable, const std::string& name) const {
  nc_type type = 0;
  std::size_t length = 0;
  if (nc_inq_att(id_, variable, name.c_str(), &type, &length) != NC_NOERR || length == 0) return "";
  std::string value(type == NC_CHAR ? length : 0, '\0');
  if (type == NC_CHAR) check(nc_get_att_text(id_, variable, name.c_str(), value.data()));
  if (type == NC_STRING && length == 1) {  // as xarray saves text that is not ASCII
    char* content = nullptr;
    check(nc_get_att_string(id_, variable, name.c_str(), &content));
    value = content == nullptr ? "" : content;
    nc_free_string(1, &content);
  }
  return value.substr(0, value.find('\0'));
}

void NetcdfFile::put(int variable, const std::string& name, const std::string& text) const {
  check(nc_put_att_text(id_, variable, name.c_str(), text.size(), text.data()));
}

std::vector<std::size_t> point_shape(const Layout& layout) {
  if (layout.sampled || layout.shard.count > 1) return {std::max<std::size_t>(layout.held_points(), 1)};
  std::vector<std::size_t> shape;
  shape.reserve(layout.axes.size());
  for (const Axis& axis : layout.axes) shape.push_back(axis.size());
  return shape;
}

std::string standard_unit(const std::string& unit) { return replace_all(unit, "people", "1"); }

std::map<std::string, std::string> file_attributes(const Layout& layout) {
  std::map<std::string, std::string> attributes = layout.attributes;
  for (const Axis& axis : layout.axes) attributes["axes"] += (&axis == layout.axes.data() ? "" : " ") + axis.name;
  attributes["points"] = std::to_string(layout.points);
  attributes["chunk_points"] = std::to_string(layout.chunk_points);
  attributes["fingerprint"] = fmt::format("{:016x}", layout.fingerprint);
  if (layout.shard.count > 1)
    attributes["shard"] = fmt::format("{}/{}", layout.shard.index + 1, layout.shard.count);
  return attributes;
}

std::vector<std::uint64_t> write_skeleton(const std::filesystem::path& path, const Layout& layout) {
  [[maybe_unused]] const AlignedVariables aligned;
  NetcdfFile file(path, NetcdfFile::Mode::create);
  file.check(nc_put_att_int(file.id(), NC_GLOBAL, "format_version", NC_INT, 1, &format_version));
  std::vector<int> dimensions;
  dimensions.reserve(layout.axes.size());
  for (const Axis& axis : layout.axes) dimensions.push_back(write_axis(file, axis));
  if (layout.sampled || layout.shard.count > 1) {
    dimensions.resize(1);
    file.check(nc_def_dim(file.id(), sample_dimension, point_shape(layout)[0], dimensions.data()));
  }
  for (const Axis& axis : layout.inner_axes) write_axis(file, axis);
  for (const auto& [name, text] : file_attributes(layout)) file.put(NC_GLOBAL, name, text);
  for (const Variable& variable : layout.variables) write_variable(file, layout, variable, dimensions);
  file.close();
  return find_holes(path, layout);
}

Layout read_layout(const NetcdfFile& file, const std::string& name) {
  int version = 0;
  std::size_t length = 0;
  if (nc_inq_attlen(file.id(), NC_GLOBAL, "format_version", &length) != NC_NOERR || length != 1) {
    reject("", "{} is not a result of episweep", name);
  }
  file.check(nc_get_att_int(file.id(), NC_GLOBAL, "format_version", &version));
  if (version > format_version) reject("", "{} has format version {}, which needs a newer episweep", name, version);
  Layout layout;
  int variables = 0;
  int attributes = 0;
  file.check(nc_inq(file.id(), nullptr, &variables, &attributes, nullptr));
  std::array<char, NC_MAX_NAME + 1> word{};
  for (int i = 0; i < attributes; ++i) {
    file.check(nc_inq_attname(file.id(), NC_GLOBAL, i, word.data()));
    layout.attributes[word.data()] = file.text(NC_GLOBAL, word.data());
  }
  const auto take = [&](const std::string& key) {
    std::string value = layout.attribute(key);
    layout.attributes.erase(key);
    return value;
  };
  take("format_version");
  layout.sampled = layout.attribute("design") != "grid";
  layout.points = std::strtoull(take("points").c_str(), nullptr, 10);
  layout.chunk_points = std::strtoull(take("chunk_points").c_str(), nullptr, 10);
  layout.fingerprint = std::strtoull(take("fingerprint").c_str(), nullptr, 16);
  if (const auto shard = split(take("shard"), '/'); shard.size() == 2) {
    layout.shard = {std::strtoull(shard[0].c_str(), nullptr, 10) - 1, std::strtoull(shard[1].c_str(), nullptr, 10)};
  }
  if (!layout.sampled) layout.points = 1;
  for (const std::string& axis : split(take("axes"), ' ')) {
    if (!axis.empty()) layout.points *= layout.axes.emplace_back(read_axis(file, axis)).size();
  }
  if (layout.points == 0 || layout.chunk_points == 0 || layout.shard.index >= layout.shard.count) {
    reject("", "{} is damaged: its attributes do not describe a sweep", name);
  }
  for (int id = 0; id < variables; ++id) {
    file.check(nc_inq_varname(file.id(), id, word.data()));
    const std::string role = file.text(id, "role");
    if (!role.empty() && role != "status") layout.variables.push_back(read_variable(file, word.data(), layout));
  }
  layout.variables.push_back(read_variable(file, "status", layout));
  return layout;
}

}  // namespace episweep
