// Text as users save it: any common encoding, read into UTF-8.
#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace episweep {

inline constexpr std::size_t most_file_bytes = std::size_t{1} << 28;

// UTF-8 with \n line ends, from UTF-8, UTF-16 or Windows-1252. `name` is for messages.
std::string decode_text(std::string bytes, const std::string& name);

// The decoded file. `where` is the place that names it.
std::string read_text(const std::filesystem::path& path, const std::string& where = "");

std::string lower(std::string text);
std::string trim(std::string_view text);
std::vector<std::string> split(std::string_view text, char separator);
std::string join(const std::vector<std::string>& parts, std::string_view separator);
std::string replace_all(std::string text, std::string_view from, std::string_view to);

// In quotes, on one line and cut to a length that suits a message.
std::string quote(std::string_view text);

// The whole text as a number with a decimal point, in any locale. `nan` and `inf` count.
std::optional<double> parse_number(std::string_view text);

}  // namespace episweep
