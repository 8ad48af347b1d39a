#pragma once

#include <chrono>

namespace splitray {

class Stopwatch {
 public:
  double Seconds() const { return std::chrono::duration<double>(Clock::now() - start_).count(); }

  // Runs `task` off the clock.
  template <typename Task>
  auto Excluding(Task task) {
    const Clock::time_point paused = Clock::now();
    auto result = task();
    start_ += Clock::now() - paused;
    return result;
  }

 private:
  using Clock = std::chrono::steady_clock;
  Clock::time_point start_ = Clock::now();
};

}  // namespace splitray
