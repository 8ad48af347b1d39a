#include "splitray/volume/identity.h"

#include <sys/stat.h>

#include <boost/crc.hpp>
#include <set>

#include "splitray/core/text.h"

namespace splitray {
namespace {

template <typename Values>
std::string Digest(const Values& values) {
  boost::crc_32_type crc;
  crc.process_bytes(values.data(), sizeof(values[0]) * values.size());
  return fmt::format("{:08x}", crc.checksum());
}

std::string StampOf(const Path& path) {
  struct stat status {};
  if (stat(path.c_str(), &status) != 0) return "";
  if (!S_ISDIR(status.st_mode))
    return fmt::format("{} {}.{:09}", status.st_size, status.st_mtim.tv_sec,
                       status.st_mtim.tv_nsec);
  std::set<std::string> stamps;
  std::error_code ignored;
  for (const auto& entry : std::filesystem::directory_iterator(path, ignored)) {
    const std::string name = entry.path().filename().string();
    if (entry.is_regular_file(ignored) && !name.starts_with('.'))
      stamps.insert(name + " " + StampOf(entry.path()));
  }
  return Digest(fmt::format("{}", fmt::join(stamps, "\n")));
}

}  // namespace

Json IdentityOf(const PreparedScan& scan, const std::map<std::string, std::string>& settings,
                const std::vector<Path>& inputs) {
  Json identity = Json::object();
  for (const auto& [name, value] : settings) identity["--" + name] = value;
  for (size_t i = 0; i < inputs.size(); ++i)
    identity[fmt::format("input file {}", i + 1)] = StampOf(inputs[i]);
  identity["the scan's angles"] = Digest(scan.geometry().angles);
  identity["the scan's values"] = Digest(scan.Sample().sinogram.values);
  return Json::parse(ToText(identity));  // As it will read back.
}

std::string FirstDifference(const Json& before, const Json& now) {
  for (const Json* side : {&before, &now}) {
    for (const auto& [name, value] : side->items()) {
      const Json was = before.value(name, Json());
      if (was == now.value(name, Json())) continue;
      if (!name.starts_with("--")) return "the input has changed";
      return was.is_string() ? fmt::format("{} was {}", name, Quote(was.get<std::string>()))
                             : name + " was not given";
    }
  }
  return "";
}

}  // namespace splitray
