#include "host/cli/progress.hpp"

#include <unistd.h>

#include <atomic>
#include <csignal>

#include "host/errors.hpp"

namespace episweep {
namespace {

constexpr std::string_view stopped = "interrupted; the same command goes on from here\n";
std::atomic<bool> signalled = false;

void on_signal(int /*number*/) {
  if (!signalled.exchange(true)) return static_cast<void>(alarm(2));
  [[maybe_unused]] const ssize_t written = write(STDERR_FILENO, stopped.data(), stopped.size());
  _exit(130);
}

}  // namespace

std::string duration_text(double seconds) {
  if (seconds < 100) return fmt::format("{:.{}f} s", seconds, seconds < 1 ? 2 : (seconds < 10 ? 1 : 0));
  return seconds < 6000 ? fmt::format("{:.0f} min", seconds / 60) : fmt::format("{:.1f} h", seconds / 3600);
}

ProgressBar::ProgressBar(std::uint64_t done, std::uint64_t total, bool quiet)
    : first_(done), total_(total), visible_(!quiet && isatty(STDERR_FILENO) != 0) {}

ProgressBar::~ProgressBar() {
  if (visible_) std::fputs("\r\033[K", stderr);
}

void ProgressBar::show(std::uint64_t done) const {
  if (!visible_ || total_ == 0) return;
  const double left = seconds() * static_cast<double>(total_ - done) / static_cast<double>(done - first_);
  fmt::print(stderr, "\r[{:<30}] {:3}%  {}\033[K", std::string(30 * done / total_, '='), 100 * done / total_,
             done > first_ ? duration_text(left) + " left" : "");
}

SignalWatch::SignalWatch() {
  signalled = false;
  for (const int number : {SIGINT, SIGTERM, SIGALRM}) std::signal(number, on_signal);
}

SignalWatch::~SignalWatch() {
  alarm(0);
  for (const int number : {SIGINT, SIGTERM, SIGALRM}) std::signal(number, SIG_DFL);
}

void SignalWatch::check() {
  if (signalled) throw Interrupted(std::string(stopped.substr(0, stopped.size() - 1)));
}

}  // namespace episweep
