#include "cli/command_line.h"

#include <algorithm>
#include <boost/algorithm/string/replace.hpp>
#include <boost/program_options.hpp>

#include "cli/console.h"
#include "splitray/core/error.h"
#include "splitray/core/parallel.h"
#include "splitray/io/settings_file.h"

namespace splitray::cli {
namespace {

namespace po = boost::program_options;

constexpr size_t kHelpIndent = 30;

std::string ShellWord(const std::string& word) {
  const auto plain = [](unsigned char letter) {
    return std::isalnum(letter) != 0 ||
           std::string_view("-_./:,=+@%").find(char(letter)) != std::string_view::npos;
  };
  if (!word.empty() && std::ranges::all_of(word, plain)) return word;
  return "'" + boost::replace_all_copy(word, "'", R"('\'')") + "'";
}

template <typename Task>
void NamingOrigin(const std::string& origin, Task task) {
  try {
    task();
  } catch (const InputError& error) {
    throw InputError("{}{}", origin, error.what());
  }
}

}  // namespace

OptionTable::Option& OptionTable::Add(std::string name, std::string placeholder, std::string help,
                                      Setter set) {
  options_.push_back(
      {group_, std::move(name), std::move(placeholder), std::move(help), std::move(set)});
  return options_.back();
}

void OptionTable::AddSwitch(std::string name, std::string help, bool& target) {
  static constexpr Named<bool> kTruths[] = {{"true", true}, {"false", false}, {"yes", true},
                                            {"no", false},  {"1", true},      {"0", false}};
  Add(std::move(name), "", std::move(help), [&target](const auto& flag, const auto& value) {
    target = value.empty() || FindNamed(kTruths, "value of " + flag, Lowercase(value)).value;
  });
}

const OptionTable::Option& OptionTable::Find(const std::string& name) const {
  const auto option = std::ranges::find(options_, name, &Option::name);
  if (option != options_.end()) return *option;
  const std::string_view nearest = NearestName(name, NamesIn(options_));
  throw InputError(
      "unknown option {}; {}", Quote(name.starts_with('-') ? name : "--" + name),
      nearest.empty() ? "--help lists them" : fmt::format("did you mean --{}?", nearest));
}

void OptionTable::Apply(std::vector<Setting> settings) const {
  for (const Setting& setting : settings) NamingOrigin(setting.origin, [&] { Find(setting.name); });
  std::ranges::stable_sort(settings, {},
                           [&](const Setting& setting) { return &Find(setting.name); });
  for (const Setting& setting : settings) {
    NamingOrigin(setting.origin,
                 [&] { Find(setting.name).set("--" + setting.name, setting.value); });
  }
}

void CommandLine::AddOutputs(std::string placeholder, std::string help,
                             std::vector<Path>& outputs) {
  output_placeholder_ = placeholder;
  Option& option = Add("output", std::move(placeholder), std::move(help),
                       [&outputs](const auto&, const auto& value) { outputs.emplace_back(value); });
  option.repeatable = true;
  option.letter = 'o';
}

void CommandLine::AddCommonOptions() {
  constexpr auto kReadByParse = [](const auto&, const auto&) {};
  Group("General");
  Add("threads", "N", "threads to use; all cores by default",
      [](const auto& flag, const auto& value) { SetThreadCount(ParseInteger(flag, value)); });
  Add("config", "FILE",
      "read options from lines of 'name = value'; the command line overrides them", kReadByParse);
  AddSwitch("quiet", "print no progress and no summary; warnings and errors remain", quiet_);
  Add("help", "", "print this help", kReadByParse).letter = 'h';
}

std::vector<Setting> CommandLine::Tokenize() {
  po::options_description known;
  for (const Option& option : options()) {
    const std::string names = option.letter != 0 ? option.name + "," + option.letter : option.name;
    if (option.placeholder.empty()) {
      known.add_options()(names.c_str(), "");
    } else {
      known.add_options()(names.c_str(), po::value<std::string>());
    }
  }
  std::vector<Setting> settings;
  try {
    // No abbreviations: an option added later would break a script that used one.
    const int style = po::command_line_style::unix_style & ~po::command_line_style::allow_guessing;
    const std::vector<std::string> words(arguments_.begin() + 1, arguments_.end());
    for (const po::option& token : po::command_line_parser(words)
                                       .options(known)
                                       .style(style)
                                       .allow_unregistered()
                                       .run()
                                       .options) {
      const std::string value = token.value.empty() ? "" : token.value.front();
      if (token.position_key >= 0) {
        operands_.push_back(value);
      } else if (value.starts_with("--")) {
        throw InputError("--{} needs a value: {}", token.string_key,
                         Find(token.string_key).placeholder);
      } else {
        settings.push_back({token.string_key, value, ""});
      }
    }
  } catch (const po::error& error) {
    throw InputError("{}; see 'splitray {} --help'", error.what(), arguments_[0]);
  }
  return settings;
}

void CommandLine::ReadConfig(const Path& path) {
  const std::vector<Setting> overriding = settings_;
  for (const SettingLine& line : ParseSettings(ReadTextFile(path))) {
    const std::string origin = fmt::format("{}, line {}: ", path.string(), line.number);
    NamingOrigin(origin, [&] {
      if (line.name == "config")
        throw InputError("one config file cannot read another; merge them");
      if (std::ranges::count(overriding, line.name, &Setting::name) == 0)
        Note({line.name, line.value, origin});
    });
  }
}

bool CommandLine::Parse(const Usage& usage, size_t least_operands, size_t most_operands) {
  AddCommonOptions();
  const std::vector<Setting> settings = Tokenize();
  if (std::ranges::count(settings, "help", &Setting::name) > 0) {
    PrintHelp(usage);
    return false;
  }
  for (const Setting& setting : settings) Note(setting);
  for (const Setting& setting : settings) {
    if (setting.name == "config") ReadConfig(Input(setting.value));
  }
  Apply(settings_);
  if (std::ranges::any_of(settings_,
                          [&](const Setting& setting) { return Find(setting.name).final; }))
    return false;

  const std::string form = fmt::format("write: splitray {} {}", arguments_[0], usage.forms[0]);
  if (operands_.size() < least_operands) throw InputError("an argument is missing; {}", form);
  if (operands_.size() > most_operands) {
    throw InputError("{} is one argument too many; {}", Quote(operands_[most_operands]), form);
  }
  if (output_placeholder_ && !Has("output")) {
    throw InputError("no output is named; add -o {}", *output_placeholder_);
  }
  return true;
}

void CommandLine::Note(Setting setting) {
  if (!Find(setting.name).repeatable && Has(setting.name)) {
    throw InputError("--{} is given twice; keep one", setting.name);
  }
  settings_.push_back(std::move(setting));
}

bool CommandLine::Has(std::string_view name) const {
  return std::ranges::count(settings_, name, &Setting::name) > 0;
}

void CommandLine::RefuseBoth(std::string_view one, std::string_view other) const {
  if (Has(one) && Has(other))
    throw InputError("--{} and --{} contradict each other; drop one", one, other);
}

std::string CommandLine::Invocation() const {
  std::string command = "splitray";
  for (const std::string& argument : arguments_) command += " " + ShellWord(argument);
  return command;
}

void CommandLine::PrintHelp(const Usage& usage) const {
  for (const std::string& form : usage.forms) {
    fmt::print("{} splitray {} {}\n", &form == &usage.forms.front() ? "Usage:" : "      ",
               arguments_[0], form);
  }
  fmt::print("\n{}\n", Wrap(usage.description, 0));
  std::string_view group;
  for (const Option& option : options()) {
    if (option.group != std::exchange(group, option.group)) fmt::print("\n{}:\n", group);
    std::string left =
        fmt::format("  {}--{} {}", option.letter != 0 ? fmt::format("-{}, ", option.letter) : "",
                    option.name, option.placeholder);
    if (left.size() >= kHelpIndent) left += "\n" + std::string(kHelpIndent, ' ');
    fmt::print("{:<{}}{}\n", left, kHelpIndent, Wrap(option.help, kHelpIndent));
  }
  fmt::print("\nExamples:\n");
  for (const std::string& example : usage.examples)
    fmt::print("  splitray {} {}\n", arguments_[0], example);
}

}  // namespace splitray::cli
