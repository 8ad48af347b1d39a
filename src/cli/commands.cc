#include "cli/commands.h"

#include "cli/console.h"

namespace splitray::cli {

ExitStatus ExitWith(const std::vector<std::string>& shortfalls) {
  for (const std::string& shortfall : shortfalls) PrintError(shortfall);
  return shortfalls.empty() ? ExitStatus::kDone : ExitStatus::kToleranceNotMet;
}

}  // namespace splitray::cli
