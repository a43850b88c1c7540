// Files written with every call checked, and put in place atomically.
#pragma once

#include <cstdint>
#include <filesystem>
#include <string_view>

namespace episweep {

class DiskFile {
 public:
  // Opens for reading and writing, and creates the file if need be.
  explicit DiskFile(std::filesystem::path path);
  DiskFile(const DiskFile&) = delete;
  DiskFile& operator=(const DiskFile&) = delete;
  ~DiskFile();

  void write(std::uint64_t offset, const void* data, std::size_t size) const;
  bool read(std::uint64_t offset, void* data, std::size_t size) const;  // false past the end
  void resize(std::uint64_t size) const;
  void sync() const;

  // False if another process holds the file, or has removed it since it was opened.
  bool lock() const;

 private:
  [[noreturn]] void fail() const;

  std::filesystem::path path_;
  int descriptor_;
};

// Text or bytes that appear under their name only on `commit`. Devices and pipes are written directly.
class AtomicFile {
 public:
  explicit AtomicFile(const std::filesystem::path& path);
  AtomicFile(const AtomicFile&) = delete;
  AtomicFile& operator=(const AtomicFile&) = delete;
  ~AtomicFile();

  void append(std::string_view bytes);
  void commit();

 private:
  std::filesystem::path path_;
  std::filesystem::path temporary_;
  std::FILE* stream_;
};

// Throws InputError unless a file of this name can be created.
void require_writable(const std::filesystem::path& path);

}  // namespace episweep
