#include "host/io/file.hpp"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cstring>

#include "host/errors.hpp"

namespace episweep {

namespace fs = std::filesystem;

namespace {

[[noreturn]] void fail_to_write(const fs::path& path) {
  throw std::runtime_error(fmt::format("cannot write {}: {}", path.string(), std::strerror(errno)));
}

}  // namespace

DiskFile::DiskFile(fs::path path)
    : path_(std::move(path)), descriptor_(open(path_.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0666)) {
  if (descriptor_ < 0) fail();
}

DiskFile::~DiskFile() { close(descriptor_); }

void DiskFile::fail() const { fail_to_write(path_); }

void DiskFile::write(std::uint64_t offset, const void* data, std::size_t size) const {
  for (std::size_t done = 0; done < size;) {
    const ssize_t count =
        pwrite(descriptor_, static_cast<const char*>(data) + done, size - done, static_cast<off_t>(offset + done));
    if (count < 0 && errno != EINTR) fail();
    if (count > 0) done += count;
  }
}

bool DiskFile::read(std::uint64_t offset, void* data, std::size_t size) const {
  for (std::size_t done = 0; done < size;) {
    const ssize_t count =
        pread(descriptor_, static_cast<char*>(data) + done, size - done, static_cast<off_t>(offset + done));
    if (count == 0 || (count < 0 && errno != EINTR)) return false;
    if (count > 0) done += count;
  }
  return true;
}

void DiskFile::resize(std::uint64_t size) const {
  if (ftruncate(descriptor_, static_cast<off_t>(size)) != 0) fail();
}

void DiskFile::sync() const {
  if (fsync(descriptor_) != 0 && errno != EINVAL) fail();
}

bool DiskFile::lock() const {
  // A file system without locks reports another error, and the run goes ahead.
  if (flock(descriptor_, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) return false;
  struct stat held {};
  struct stat named {};
  return fstat(descriptor_, &held) == 0 && stat(path_.c_str(), &named) == 0 && held.st_ino == named.st_ino;
}

AtomicFile::AtomicFile(const fs::path& path) : path_(path) {
  require_writable(path);
  if (!fs::exists(path) || fs::is_regular_file(path)) {
    if (fs::is_symlink(path)) path_ = fs::weakly_canonical(path);
    temporary_ = path_.string() + fmt::format(".{}.tmp", getpid());
  }
  stream_ = std::fopen((temporary_.empty() ? path_ : temporary_).c_str(), "wbe");
  if (stream_ == nullptr) reject("", "cannot write {}: {}", path.string(), std::strerror(errno));
}

AtomicFile::~AtomicFile() {
  if (stream_ != nullptr) std::fclose(stream_);
  std::error_code ignored;
  if (!temporary_.empty()) fs::remove(temporary_, ignored);
}

void AtomicFile::append(std::string_view bytes) {
  if (std::fwrite(bytes.data(), 1, bytes.size(), stream_) != bytes.size()) fail_to_write(path_);
}

void AtomicFile::commit() {
  const int result = std::fclose(stream_);
  stream_ = nullptr;
  if (result != 0) fail_to_write(path_);
  if (!temporary_.empty()) fs::rename(temporary_, path_);
}

void require_writable(const fs::path& path) {
  const fs::path folder = path.has_parent_path() ? path.parent_path() : ".";
  std::error_code ignored;
  if (fs::is_directory(path, ignored)) reject("", "cannot write {}: it is a folder", path.string());
  if (!fs::is_directory(folder, ignored))
    reject("", "cannot write {}: there is no folder {}", path.string(), folder.string());
  const bool special = fs::exists(path, ignored) && !fs::is_regular_file(path, ignored);
  if (!special && access(folder.c_str(), W_OK) != 0)
    reject("", "cannot write {}: {}", path.string(), std::strerror(errno));
}

}  // namespace episweep
