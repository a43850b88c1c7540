// The list of finished chunks: records of three 64-bit words (chunk, checksum, a hash of those two).
#pragma once

#include <array>
#include <cstdint>
#include <filesystem>
#include <functional>
#include <istream>

namespace episweep {

using JournalRecord = std::array<std::uint64_t, 3>;

// The first record holds the fingerprint in place of a checksum, under this number.
inline constexpr std::uint64_t journal_heading = ~std::uint64_t{0};

JournalRecord journal_record(std::uint64_t chunk, std::uint64_t checksum);

// Calls visit(chunk, checksum) for each record that is whole.
void read_journal(std::istream& bytes, const std::function<void(std::uint64_t, std::uint64_t)>& visit);

// Where the unfinished work for a result is kept: `values.nc` and `journal` in this folder.
std::filesystem::path partial_folder(const std::filesystem::path& result);

}  // namespace episweep
