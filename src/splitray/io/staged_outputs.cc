#include "splitray/io/staged_outputs.h"

#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <cerrno>
#include <cstring>

#include "splitray/core/error.h"

namespace splitray {
namespace {

namespace fs = std::filesystem;

// Follows links, so that an output replaces the file that its name leads to.
Path Resolve(const Path& path) {
  std::error_code error;
  Path resolved = fs::weakly_canonical(fs::absolute(path, error), error);
  if (error || path.empty()) {
    throw InputError("cannot write '{}': {}; check the path", path.string(),
                     error ? error.message() : "the name is empty");
  }
  return resolved;
}

void CheckWritable(const Path& output) {
  const Path target = Resolve(output);
  const Path folder = target.parent_path();
  if (fs::exists(target) && !fs::is_regular_file(target)) {
    throw InputError("cannot write {}: it is a folder or a device; name a file", output.string());
  }
  if (!fs::is_directory(folder)) {
    throw InputError("cannot write {}: its folder does not exist; make it first", output.string());
  }
  if (access(folder.c_str(), W_OK) != 0) {
    throw InputError("cannot write {}: {}; choose another folder", output.string(),
                     std::strerror(errno));
  }
}

// Returns the error's number, or 0. Some file systems cannot do it, which is no error.
int Synchronize(const Path& path) {
  const int descriptor = open(path.c_str(), O_RDONLY | O_CLOEXEC);
  if (descriptor < 0) return errno;
  const int error = fsync(descriptor) == 0 || errno == EINVAL ? 0 : errno;
  close(descriptor);
  return error;
}

}  // namespace

void CheckOutputs(const std::vector<Path>& outputs, const std::vector<Path>& inputs) {
  std::vector<Path> seen;
  for (const Path& output : outputs) {
    CheckWritable(output);
    std::error_code ignored;
    if (std::ranges::any_of(inputs,
                            [&](const Path& in) { return fs::equivalent(in, output, ignored); })) {
      throw InputError("{} is an input, and would be replaced; name another output",
                       output.string());
    }
    const auto holds = [&](const Path& in) {
      return fs::equivalent(in, Resolve(output).parent_path(), ignored);
    };
    if (EndingOf(output) != ".json" && EndingOf(output) != ".h5" &&
        std::ranges::any_of(inputs, holds)) {
      throw InputError(
          "{} lies in a folder of input, and would be read as a frame next time; put it elsewhere",
          output.string());
    }
    if (std::ranges::count(seen, Resolve(output)) > 0) {
      throw InputError("{} is named as an output twice; name it once", output.string());
    }
    seen.push_back(Resolve(output));
  }
}

StagedOutputs::StagedOutputs() {
  static std::atomic<Index> made = 0;  // Several threads may write to one folder.
  tag_ = fmt::format("{}-{}", getpid(), made++);
}

StagedOutputs::~StagedOutputs() {
  std::error_code ignored;
  for (const Staged& file : staged_) fs::remove(file.temporary, ignored);
  for (const Path& folder : new_folders_) fs::remove(folder, ignored);
}

void StagedOutputs::Add(const Path& path, const std::function<void(const Path&)>& write) {
  const Path target = Resolve(path);
  const std::string name = fmt::format(".splitray-{}-{}.partial", tag_, staged_.size());
  staged_.push_back({target.parent_path() / name, target});
  try {
    write(staged_.back().temporary);
  } catch (const SystemError& error) {
    throw SystemError("cannot write {}: {}", path.string(), error.what());
  }
}

void StagedOutputs::AddBytes(const Path& path, std::string_view bytes) {
  Add(path, [&](const Path& temporary) { WriteFile(temporary, bytes); });
}

void StagedOutputs::AddFolder(const Path& path) {
  std::error_code error;
  if (fs::create_directory(path, error)) new_folders_.push_back(path);
  if (error) throw SystemError("cannot make {}: {}", path.string(), error.message());
}

void StagedOutputs::Commit() {
  for (const Staged& file : staged_) {
    std::error_code error;
    fs::rename(file.temporary, file.target, error);
    if (error) throw SystemError("cannot write {}: {}", file.target.string(), error.message());
  }
  staged_.clear();
  new_folders_.clear();
}

void StagedOutputs::CommitDurably() {
  const std::vector<Staged> files = staged_;
  for (const Staged& file : files) {
    if (const int error = Synchronize(file.temporary); error != 0) {
      throw SystemError("cannot write {}: {}", file.target.string(), std::strerror(error));
    }
  }
  Commit();
  for (const Staged& file : files) Synchronize(file.target.parent_path());
}

}  // namespace splitray
