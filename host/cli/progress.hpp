// What the user sees of a run, and how the user stops it.
#pragma once

#include <chrono>
#include <cstdint>
#include <string>

namespace episweep {

std::string duration_text(double seconds);

// A bar with the time left, if standard error is a terminal.
class ProgressBar {
 public:
  ProgressBar(std::uint64_t done, std::uint64_t total, bool quiet);
  ProgressBar(const ProgressBar&) = delete;
  ProgressBar& operator=(const ProgressBar&) = delete;
  ~ProgressBar();

  void show(std::uint64_t done) const;
  double seconds() const {
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count();
  }

 private:
  std::uint64_t first_;
  std::uint64_t total_;
  bool visible_;
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
};

// While one exists, Ctrl-C and SIGTERM let the chunks under way finish. After two seconds, or a second signal, the
// process ends anyway, which loses nothing but those chunks.
class SignalWatch {
 public:
  SignalWatch();
  SignalWatch(const SignalWatch&) = delete;
  SignalWatch& operator=(const SignalWatch&) = delete;
  ~SignalWatch();

  static void check();  // throws Interrupted
};

}  // namespace episweep
