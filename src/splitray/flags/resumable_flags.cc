#include "splitray/flags/resumable_flags.h"

#include <algorithm>

#include "splitray/volume/identity.h"

namespace splitray {

ResumableFlags::ResumableFlags(Request& request) : ReconstructFlags(request) {
  request.Group("General");
  request.AddSwitch(
      "resume",
      "finish a volume that was interrupted, and refuse if the input or the settings have changed",
      resume_);
}

// A volume that release 0.1.0 began is finished without the corrections, which it did not have, so
// that all its slices look alike.
PreparedScan ResumableFlags::OpenToResume() const {
  if (!outputs().paths.empty() &&
      EarlierRelease(SlabStore(ResumeFolder(), {}).ReadIdentity()) == "0.1.0") {
    PreparedScan scan = Open(Corrections::kNone);
    const SlabStore store(ResumeFolder(), scan.ResultShape());
    if (ContinuesEarlierRelease(store, Identity(scan))) return scan;
  }
  return Open();
}

VolumeOptions ResumableFlags::VolumeFor(const PreparedScan& scan, Team team) const {
  // The scale of 16-bit values is known only once all are.
  const bool as_zarr = EndingOf(outputs().paths.front()) == ".zarr" && !outputs().sixteen_bits;
  return {ResumeFolder(), Identity(scan), resume_, std::move(team), as_zarr};
}

Path ResumableFlags::ResumeFolder() const { return outputs().paths.front().string() + ".partial"; }

Json ResumableFlags::Identity(const PreparedScan& scan) const {
  const std::vector<std::string_view> free =
      Words("output report threads memory quiet resume config");
  std::map<std::string, std::string> settings;
  std::vector<Path> inputs = request().inputs().files();
  for (const Setting& setting : request().settings()) {
    if (std::ranges::count(free, setting.name) == 0) settings[setting.name] = setting.value;
    if (setting.name == "config") std::erase(inputs, setting.value);
  }
  Json identity = IdentityOf(scan, settings, inputs);
  // What is in memory has no time of change, so all of it is checked.
  for (const auto& [name, attachment] : request().inputs().attachments())
    identity[name] = std::visit([](const auto& held) { return DigestOf(held); }, attachment);
  return identity;
}

}  // namespace splitray
