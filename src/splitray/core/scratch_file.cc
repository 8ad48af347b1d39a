#include "splitray/core/scratch_file.h"

#include <fcntl.h>
#include <unistd.h>

#include <cerrno>
#include <cstring>

#include "splitray/core/error.h"

namespace splitray {
namespace {

// Repeats pread or pwrite until it has moved all the floats.
template <typename Transfer, typename Byte>
bool TransferAll(Transfer transfer, int descriptor, Byte* bytes, Index first, Index count) {
  constexpr Index kSize = sizeof(float);
  for (Index done = 0; done < count * kSize;) {
    const Index moved =
        transfer(descriptor, bytes + done, count * kSize - done, first * kSize + done);
    if (moved == 0 || (moved < 0 && errno != EINTR)) return false;
    done += std::max<Index>(moved, 0);
  }
  return true;
}

}  // namespace

ScratchFile::ScratchFile(std::filesystem::path folder) : folder_(std::move(folder)) {
  std::string name = folder_ / ".splitray-cache-XXXXXX";
  descriptor_ = mkostemp(name.data(), O_CLOEXEC);
  if (descriptor_ < 0) Fail();
  unlink(name.c_str());
}

ScratchFile::~ScratchFile() { close(descriptor_); }

void ScratchFile::Write(Index first, const Vector<float>& values) const {
  if (!TransferAll(pwrite, descriptor_, reinterpret_cast<const char*>(values.data()), first,
                   values.size()))
    Fail();
}

Vector<float> ScratchFile::Read(Index first, Index count) const {
  Vector<float> values(count);
  if (!TransferAll(pread, descriptor_, reinterpret_cast<char*>(values.data()), first, count))
    Fail();
  return values;
}

void ScratchFile::Fail() const {
  throw SystemError("cannot keep a cache in {}: {}; give another folder with --cache",
                    folder_.string(), std::strerror(errno));
}

}  // namespace splitray
