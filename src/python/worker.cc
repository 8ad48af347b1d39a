#include "python/worker.h"

#include <nanobind/nanobind.h>
#include <pthread.h>

#include <chrono>
#include <thread>

#include "splitray/core/parallel.h"

namespace splitray::python {
namespace {

std::atomic<int> running_workers = 0;
std::atomic<std::thread::id> exiting_thread;

void CheckSignals() {
  if (const std::thread::id exiting = exiting_thread;
      exiting != std::thread::id() && exiting != std::this_thread::get_id()) {
    PyErr_SetNone(PyExc_SystemExit);
  }
  if (PyErr_Occurred() != nullptr || PyErr_CheckSignals() != 0) throw nanobind::python_error();
}

// A forked child has none of its parent's workers.
[[maybe_unused]] const int kForgetsAtFork =
    pthread_atfork(nullptr, nullptr, [] { running_workers = 0; });

}  // namespace

void Worker::Run(const std::function<void()>& task) {
  CheckSignals();
  std::exception_ptr thrown;
  std::thread thread([&, threads = ThreadCount()] {
    try {
      const Interruptible interruptible(&cancelled_);
      SetThreadCount(threads);
      ShareCoresAmong(1);
      task();
    } catch (...) {
      thrown = std::current_exception();
    }
    const std::lock_guard lock(mutex_);
    finished_ = true;
    changed_.notify_all();
  });
  ++running_workers;
  {
    const nanobind::gil_scoped_release released;
    Serve();
    thread.join();
  }
  --running_workers;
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
    Attempt(errand);
    lock.lock();
    if (errand != nullptr) errand_ = nullptr;
    changed_.notify_all();
  }
}

void Worker::Attempt(const std::function<void()>* errand) {
  if (cancelled_) return;
  const nanobind::gil_scoped_acquire held;
  try {
    CheckSignals();
    if (errand != nullptr) (*errand)();
  } catch (...) {
    raised_ = std::current_exception();
    cancelled_ = true;
  }
}

void Worker::StopOthers() {
  exiting_thread = std::this_thread::get_id();
  const nanobind::gil_scoped_release released;
  while (running_workers > 0) std::this_thread::sleep_for(std::chrono::milliseconds(5));
}

void Worker::Ask(const std::function<void()>& errand) {
  const std::lock_guard turn(asking_);
  std::unique_lock lock(mutex_);
  errand_ = &errand;
  changed_.notify_all();
  changed_.wait(lock, [&] { return errand_ == nullptr; });
  if (cancelled_) throw Interrupted();
}

}  // namespace splitray::python
