#pragma once

#include <string>
#include <vector>

#include "splitray/flags/inputs.h"
#include "splitray/flags/option_table.h"

namespace splitray {

// What a user asks of one command, from the command line or from Python. The command's parts add
// their options, then Submit sets them. Every command has --threads, --config and --quiet.
class Request : public OptionTable {
 public:
  // `invocation` is recorded in the outputs.
  explicit Request(std::string invocation) : invocation_(std::move(invocation)) {}

  // Call it after the command's own options are added.
  void AddCommonOptions();

  void Submit(std::vector<std::string> operands, const std::vector<Setting>& settings);

  const std::string& invocation() const { return invocation_; }
  const std::vector<std::string>& operands() const { return operands_; }
  // With those of any config file.
  const std::vector<Setting>& settings() const { return settings_; }
  bool Has(std::string_view name) const;
  void RefuseBoth(std::string_view one, std::string_view other) const;
  bool quiet() const { return quiet_; }

  Inputs& inputs() { return inputs_; }
  const Inputs& inputs() const { return inputs_; }

 private:
  void Note(Setting setting);
  void ReadConfig(const Path& path);

  std::string invocation_;
  Inputs inputs_;
  std::vector<std::string> operands_;
  std::vector<Setting> settings_;
  bool quiet_ = false;
};

}  // namespace splitray
