// Joins the shards of one sweep.
#pragma once

#include <filesystem>
#include <vector>

#include "host/errors.hpp"

namespace episweep {

// Throws an InputError that names any missing, repeated, foreign, unfinished or damaged part.
void merge_shards(const std::vector<std::string>& parts, const std::filesystem::path& output, const Notify& notify);

}  // namespace episweep
