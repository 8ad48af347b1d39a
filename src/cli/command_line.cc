#include "cli/command_line.h"

#include <algorithm>
#include <boost/algorithm/string/replace.hpp>
#include <boost/program_options.hpp>

#include "cli/console.h"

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

std::string ShellCommand(const std::vector<std::string>& arguments) {
  std::string command = "splitray";
  for (const std::string& argument : arguments) command += " " + ShellWord(argument);
  return command;
}

}  // namespace

CommandLine::CommandLine(std::vector<std::string> arguments)
    : Request(ShellCommand(arguments)), arguments_(std::move(arguments)) {}

std::vector<Setting> CommandLine::Tokenize(std::vector<std::string>& operands) const {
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
        operands.push_back(value);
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

bool CommandLine::Parse(const Usage& usage, size_t least_operands, size_t most_operands) {
  AddCommonOptions();
  Add("help", "", "print this help", [](const auto&, const auto&) {}).letter = 'h';
  std::vector<std::string> words;
  const std::vector<Setting> given = Tokenize(words);
  if (std::ranges::count(given, "help", &Setting::name) > 0) {
    PrintHelp(usage);
    return false;
  }
  Submit(std::move(words), given);
  if (std::ranges::any_of(settings(),
                          [&](const Setting& setting) { return Find(setting.name).final; }))
    return false;

  const std::string form = fmt::format("write: splitray {} {}", arguments_[0], usage.forms[0]);
  if (operands().size() < least_operands) throw InputError("an argument is missing; {}", form);
  if (operands().size() > most_operands) {
    throw InputError("{} is one argument too many; {}", Quote(operands()[most_operands]), form);
  }
  if (Lists("output") && !Has("output")) {
    throw InputError("no output is named; add -o {}", Find("output").placeholder);
  }
  return true;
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
