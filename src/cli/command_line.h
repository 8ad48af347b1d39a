#pragma once

#include <algorithm>
#include <string>
#include <vector>

#include "splitray/flags/request.h"

namespace splitray::cli {

struct Usage {
  std::vector<std::string> forms;  // What follows the command's name.
  std::string description;
  std::vector<std::string> examples;
};

// A request that is written as a subcommand's arguments.
class CommandLine : public Request {
 public:
  explicit CommandLine(std::vector<std::string> arguments);

  // Whether this word is among them. It may be asked before the options are known.
  bool Mentions(std::string_view word) const { return std::ranges::count(arguments_, word) > 0; }

  // Submits them, and returns false if that left nothing to do, as --help does. A command that has
  // -o needs it.
  [[nodiscard]] bool Parse(const Usage& usage, size_t least_operands, size_t most_operands);

 private:
  std::vector<Setting> Tokenize(std::vector<std::string>& operands) const;
  void PrintHelp(const Usage& usage) const;

  std::vector<std::string> arguments_;  // The first is the subcommand.
};

}  // namespace splitray::cli
