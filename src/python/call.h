#pragma once

#include <optional>
#include <string>
#include <vector>

#include "python/arrays.h"
#include "python/worker.h"
#include "splitray/flags/request.h"
#include "splitray/io/staged_outputs.h"
#include "splitray/reconstruct/reconstruct.h"

namespace splitray::python {

// One call from Python: a request, the worker that runs it, and what it has to say.
class Call {
 public:
  explicit Call(std::string invocation) : request_(std::move(invocation)) {}

  // Python states the call with these.
  void AddOperand(const nb::bytes& operand);
  void AddSetting(std::string name, const nb::bytes& value);
  void Attach(const std::string& name, Inputs::Attachment attachment);
  void set_progress(nb::object progress) { progress_ = std::move(progress); }

  // Adds a command's options to the request, submits it, and runs task(command) on the worker.
  template <typename Command, typename Task>
  auto Run(Task task) {
    std::optional<std::invoke_result_t<Task, Command&>> result;
    worker_.Run([&] {
      Command command(request_);
      request_.AddCommonOptions();
      request_.Submit(operands_, settings_);
      result.emplace(task(command));
    });
    return *std::move(result);
  }

  // These are for the task.
  Worker& worker() { return worker_; }
  const std::string& invocation() const { return request_.invocation(); }
  void Report(std::string_view method, const SliceProgress& progress);
  static void Write(const std::function<void(StagedOutputs&)>& stage);

  std::vector<std::string> notes;
  std::vector<std::string> shortfalls;

 private:
  Request request_;
  std::vector<std::string> operands_;
  std::vector<Setting> settings_;
  nb::object progress_;
  Worker worker_;
};

}  // namespace splitray::python
