#pragma once

#include <atomic>
#include <condition_variable>
#include <exception>
#include <functional>
#include <mutex>

namespace splitray::python {

// Runs the library on a thread of its own, while Python's thread waits without the GIL. That one is
// then free to notice Ctrl-C and to run callbacks. OpenMP's threads also end with the worker, so
// a later fork() is safe.
class Worker {
 public:
  // Call it with the GIL. Rethrows what a callback or a signal raised, or else what the task did.
  void Run(const std::function<void()>& task);

  // For the task: runs the errand on Python's thread, with the GIL, and waits for it. Once Python
  // has raised, this and the library's loops throw Interrupted.
  void Ask(const std::function<void()>& errand);

  // For Python's exit. Calls on daemon threads end with SystemExit, while they still can.
  static void StopOthers();

 private:
  void Serve();
  void Attempt(const std::function<void()>* errand);

  std::mutex asking_;
  std::mutex mutex_;
  std::condition_variable changed_;
  const std::function<void()>* errand_ = nullptr;
  bool finished_ = false;
  std::atomic<bool> cancelled_ = false;
  std::exception_ptr raised_;
};

}  // namespace splitray::python
