// The episweep command.
#pragma once

namespace episweep {

// Returns the exit status: 0 done, 1 failure while running, 2 bad input, 130 interrupted.
int run_cli(int argc, const char* const* argv);

}  // namespace episweep
