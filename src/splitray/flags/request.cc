#include "splitray/flags/request.h"

#include <algorithm>

#include "splitray/core/parallel.h"
#include "splitray/io/text/settings_file.h"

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

void Request::AddCommonOptions() {
  Group("General");
  Add("threads", "N", "threads to use; by default all the cores that this process may use",
      [](const auto& flag, const auto& value) { SetThreadCount(ParseInteger(flag, value)); });
  Add("config", "FILE",
      "read options from lines of 'name = value'; the command line overrides them",
      [](const auto&, const auto&) {});
  AddSwitch("quiet", "print no progress and no summary; warnings and errors remain", quiet_);
}

void Request::Submit(std::vector<std::string> operands, const std::vector<Setting>& settings) {
  operands_ = std::move(operands);
  for (const Setting& setting : settings) Note(setting);
  for (const Setting& setting : settings) {
    if (setting.name == "config") ReadConfig(inputs_.File(setting.value));
  }
  Apply(settings_);
}

void Request::ReadConfig(const Path& path) {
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

void Request::Note(Setting setting) {
  if (!Find(setting.name).repeatable && Has(setting.name)) {
    throw InputError("--{} is given twice; keep one", setting.name);
  }
  settings_.push_back(std::move(setting));
}

bool Request::Has(std::string_view name) const {
  return std::ranges::count(settings_, name, &Setting::name) > 0;
}

void Request::RefuseBoth(std::string_view one, std::string_view other) const {
  if (Has(one) && Has(other))
    throw InputError("--{} and --{} contradict each other; drop one", one, other);
}

}  // namespace splitray
