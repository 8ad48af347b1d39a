#include "python/worker.h"

#include <nanobind/nanobind.h>

#include <chrono>
#include <thread>

#include "splitray/core/parallel.h"

namespace splitray::python {
namespace {

// No std::exception, so that nothing takes it for a method's failure.
struct Cancelled {};

void CheckSignals() {
  if (PyErr_CheckSignals() != 0) throw nanobind::python_error();
}

}  // namespace

void Worker::Run(const std::function<void()>& task) {
  std::exception_ptr thrown;
  std::thread thread([&, threads = ThreadCount()] {
    try {
      SetThreadCount(threads);
      task();
    } catch (...) {
      thrown = std::current_exception();
    }
    const std::lock_guard lock(mutex_);
    finished_ = true;
    changed_.notify_all();
  });
  {
    const nanobind::gil_scoped_release released;
    Serve();
    thread.join();
  }
  if (raised_ || thrown) std::rethrow_exception(raised_ ? raised_ : thrown);
}

void Worker::Serve() {
  constexpr std::chrono::milliseconds kBetweenSignalChecks(50);
  std::unique_lock lock(mutex_);
  while (!finished_) {
    changed_.wait_for(lock, kBetweenSignalChecks, [&] { return finished_ || errand_ != nullptr; });
    if (finished_) break;
    const std::function<void()>* const errand = errand_;
    lock.unlock();
    Attempt(errand != nullptr ? *errand : CheckSignals);
    lock.lock();
    if (errand != nullptr) errand_ = nullptr;
    changed_.notify_all();
  }
}

void Worker::Attempt(const std::function<void()>& errand) {
  if (cancelled_) return;
  const nanobind::gil_scoped_acquire held;
  try {
    errand();
  } catch (...) {
    raised_ = std::current_exception();
    cancelled_ = true;
  }
}

void Worker::Checkpoint() const {
  if (cancelled_) throw Cancelled();
}

void Worker::Ask(const std::function<void()>& errand) {
  const std::lock_guard turn(asking_);
  std::unique_lock lock(mutex_);
  errand_ = &errand;
  changed_.notify_all();
  changed_.wait(lock, [&] { return errand_ == nullptr; });
  Checkpoint();
}

}  // namespace splitray::python
