#include "splitray/io/file.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <fstream>

#include "splitray/core/error.h"
#include "splitray/core/memory.h"
#include "splitray/core/text.h"

namespace splitray {

InputFile::InputFile(Path path) : path_(std::move(path)) {
  const std::string name = path_.string();
  struct stat status {};
  if (stat(path_.c_str(), &status) != 0) {
    throw InputError("cannot open {}: {}; check the path", name, std::strerror(errno));
  }
  if (!S_ISREG(status.st_mode)) {
    throw InputError("{} is {}; name a file", name,
                     S_ISDIR(status.st_mode) ? "a folder" : "a pipe or a device");
  }
  if (status.st_size == 0) throw InputError("{} is empty; save or copy it again", name);
  size_ = status.st_size;
  descriptor_ = open(path_.c_str(), O_RDONLY | O_CLOEXEC);
  if (descriptor_ < 0) {
    throw InputError("cannot open {}: {}; check its permissions", name, std::strerror(errno));
  }
}

InputFile::~InputFile() { close(descriptor_); }

void InputFile::Read(Index offset, std::span<char> bytes) const {
  while (!bytes.empty()) {
    const ssize_t count = pread(descriptor_, bytes.data(), bytes.size(), offset);
    if (count == 0) throw InputError("{} is cut off; copy it again", path_.string());
    if (count < 0) throw SystemError("cannot read {}: {}", path_.string(), std::strerror(errno));
    bytes = bytes.subspan(count);
    offset += count;
  }
}

std::string InputFile::Head(Index count) const {
  std::string bytes(std::min(count, size_), '\0');
  Read(0, bytes);
  return bytes;
}

bool IsText(const Path& path) {
  return std::ranges::none_of(DecodeText(InputFile(path).Head(1024)), [](unsigned char byte) {
    return byte < '\t' || (byte > '\r' && byte < 0x1A);
  });
}

std::string ReadTextFile(const Path& path) {
  constexpr Index kMaxTextBytes = Index{1} << 30;
  const InputFile file(path);
  RequireMemory("reading " + path.string(),
                8 * static_cast<double>(std::min(file.size(), kMaxTextBytes)),
                "use a binary format");
  if (file.size() > kMaxTextBytes) {
    throw InputError("{} is over the limit of 1 GB for text; use a binary format", path.string());
  }
  std::string text = DecodeText(file.Head(file.size()));
  if (text.find('\0') != std::string::npos) {
    throw InputError("{} is not a text file; check that it is the one you meant", path.string());
  }
  return text;
}

void WriteFile(const Path& path, std::string_view bytes) {
  std::ofstream file(path, std::ios::binary);
  file << bytes;
  file.close();
  if (!file) ThrowWriteError(errno);
}

void ThrowWriteError(int error_number) {
  throw SystemError("{}", std::strerror(error_number != 0 ? error_number : EIO));
}

std::string EndingOf(const Path& path) { return Lowercase(path.extension().string()); }

}  // namespace splitray
