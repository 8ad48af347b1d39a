#pragma once

#include <map>
#include <string>

#include "splitray/io/formats/byte_source.h"

namespace splitray {

// By name. A stored member is read in parts. A compressed one is unpacked into memory when more
// than its head is asked for. Either has its checksum checked then.
std::map<std::string, ByteSource> OpenZipMembers(const Path& path);

}  // namespace splitray
