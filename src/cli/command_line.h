#pragma once

#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "splitray/core/error.h"
#include "splitray/core/names.h"
#include "splitray/core/text.h"
#include "splitray/io/file.h"

namespace splitray::cli {

struct Setting {
  std::string name;
  std::string value;
  std::string origin;  // Begins any error about it.
};

// One table of options, which gives both the parser and the help.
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

  // Throws an InputError that suggests the nearest name.
  const Option& Find(const std::string& name) const;
  // In the table's order, so that the order in which they were written does not matter.
  void Apply(std::vector<Setting> settings) const;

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

template <typename Table, typename Target>
OptionTable::Setter Choice(const Table& table, Target& target) {
  return [&table, &target](const auto& flag, const auto& value) {
    target = FindNamed(table, flag, value).value;
  };
}

struct Usage {
  std::vector<std::string> forms;  // What follows the command's name.
  std::string description;
  std::vector<std::string> examples;
};

// A subcommand's arguments. Every command has --help, --config, --threads and --quiet.
class CommandLine : public OptionTable {
 public:
  explicit CommandLine(std::vector<std::string> arguments) : arguments_(std::move(arguments)) {}

  // Adds -o. At least one must then be given.
  void AddOutputs(std::string placeholder, std::string help, std::vector<Path>& outputs);

  // Applies the options, and returns false if that left nothing to do, as --help does.
  [[nodiscard]] bool Parse(const Usage& usage, size_t least_operands, size_t most_operands);

  const std::vector<std::string>& operands() const { return operands_; }
  bool Has(std::string_view name) const;
  void RefuseBoth(std::string_view one, std::string_view other) const;
  const std::vector<Setting>& settings() const { return settings_; }
  bool quiet() const { return quiet_; }
  // The whole command, quoted for a shell.
  std::string Invocation() const;

  // Notes a file that the command reads, so that no output may replace it.
  const Path& Input(Path path) { return inputs_.emplace_back(std::move(path)); }
  const std::vector<Path>& inputs() const { return inputs_; }

 private:
  void AddCommonOptions();
  std::vector<Setting> Tokenize();
  void Note(Setting setting);
  void ReadConfig(const Path& path);
  void PrintHelp(const Usage& usage) const;

  std::vector<std::string> arguments_;  // The first is the subcommand.
  std::vector<std::string> operands_;
  std::vector<Setting> settings_;
  std::vector<Path> inputs_;
  std::optional<std::string> output_placeholder_;
  bool quiet_ = false;
};

}  // namespace splitray::cli
