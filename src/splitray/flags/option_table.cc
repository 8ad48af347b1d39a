#include "splitray/flags/option_table.h"

#include <algorithm>

namespace splitray {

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

bool OptionTable::Lists(std::string_view name) const {
  return std::ranges::count(options_, name, &Option::name) > 0;
}

void NamingOrigin(const std::string& origin, const std::function<void()>& task) {
  try {
    task();
  } catch (const InputError& error) {
    throw InputError("{}{}", origin, error.what());
  }
}

}  // namespace splitray
