#pragma once

#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "splitray/core/error.h"
#include "splitray/core/names.h"
#include "splitray/core/text.h"
#include "splitray/flags/inputs.h"

namespace splitray {

struct Setting {
  std::string name;
  std::string value;
  std::string origin;  // Begins any error about it.
};

// "a|b|c", of a table of named things.
template <typename Table>
std::string Alternatives(const Table& table) {
  return fmt::format("{}", fmt::join(NamesIn(table), "|"));
}

// One table of options, which gives the parser, the help and the reference.
class OptionTable {
 public:
  // Receives the option as users write it ("--size"), for messages, and its value.
  using Setter = std::function<void(const std::string& flag, const std::string& value)>;

  struct Option {
    std::string group;
    std::string name;
    std::string placeholder;  // Empty for a switch.
    std::string help;
    Setter set;
    bool repeatable = false;
    bool final = false;  // Whether it does the whole of the command's work.
    char letter = 0;
  };

  // Later options stand under this title.
  void Group(std::string title) { group_ = std::move(title); }

  Option& Add(std::string name, std::string placeholder, std::string help, Setter set);
  void AddSwitch(std::string name, std::string help, bool& target);
  // The placeholder lists the names in `choices`, a table of Named values.
  template <typename Table, typename Target>
  void AddChoice(const std::string& name, const std::string& help, const Table& choices,
                 Target& target) {
    Add(name, Alternatives(choices), help,
        [&choices, &target](const auto& flag, const auto& value) {
          target = FindNamed(choices, flag, value).value;
        });
  }

  // Throws an InputError that suggests the nearest name.
  const Option& Find(const std::string& name) const;
  // In the table's order, so that the order in which they were written does not matter.
  void Apply(std::vector<Setting> settings) const;

  bool Lists(std::string_view name) const;
  const std::vector<Option>& options() const { return options_; }

 private:
  std::string group_;
  std::vector<Option> options_;
};

// Setters for the usual kinds of value. A target may be a std::optional.
template <typename Target>
OptionTable::Setter Number(Target& target) {
  return [&target](const auto& flag, const auto& value) { target = ParseNumber(flag, value); };
}

// The word leaves the target unset.
inline OptionTable::Setter NumberOr(std::string_view word, std::optional<double>& target) {
  return [word, &target](const std::string& flag, const std::string& value) {
    target = value == word ? std::nullopt : std::optional(ParseNumber(flag, value));
  };
}

template <typename Target>
OptionTable::Setter Integer(Target& target) {
  return [&target](const auto& flag, const auto& value) { target = ParseInteger(flag, value); };
}

template <typename Target>
OptionTable::Setter Text(Target& target) {
  return [&target](const auto& /*flag*/, const auto& value) { target = value; };
}

template <typename Target>
OptionTable::Setter ShortWord(Target& target) {
  return [&target](const std::string& flag, const std::string& value) {
    if (Words(value).size() != 1 || value.size() > 16) {
      throw InputError("{} is {}; write one short word", flag, Quote(value));
    }
    target = Trim(value);
  };
}

// Runs the task, and begins any InputError of its with `origin`.
void NamingOrigin(const std::string& origin, const std::function<void()>& task);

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
