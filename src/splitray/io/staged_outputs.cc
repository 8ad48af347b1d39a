#include "splitray/io/staged_outputs.h"

#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <cerrno>
#include <cstring>

#include "splitray/core/error.h"
#include "splitray/io/zarr/ome_zarr.h"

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
  if (EndingOf(output) == ".zarr" && fs::exists(target)) {
    if (!fs::is_directory(target) || !(fs::is_empty(target) || IsOwnZarr(target))) {
      throw InputError("cannot write {}: it holds what Splitray did not write; move or remove it",
                       output.string());
    }
  } else if (fs::exists(target) && !fs::is_regular_file(target)) {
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

// A folder cannot be renamed over another, so the old one steps aside until the new is in place.
std::error_code Replace(const Path& source, const Path& target) {
  std::error_code error;
  std::error_code ignored;
  if (!fs::is_directory(source, ignored) || !fs::is_directory(target, ignored)) {
    fs::rename(source, target, error);
    return error;
  }
  const Path aside = fmt::format("{}.replaced-{}", target.string(), getpid());
  fs::rename(target, aside, error);
  if (error) return error;
  fs::rename(source, target, error);
  if (error) {
    fs::rename(aside, target, ignored);
  } else {
    fs::remove_all(aside, ignored);
  }
  return error;
}

}  // namespace

void MakeDurable(const Path& path) {
  std::vector<Path> paths = {path};
  std::error_code ignored;
  for (const auto& entry : fs::recursive_directory_iterator(path, ignored))
    paths.push_back(entry.path());
  for (const Path& each : paths) {
    if (const int error = Synchronize(each); error != 0)
      throw SystemError("cannot write {}: {}", each.string(), std::strerror(error));
  }
  Synchronize(path.parent_path());
}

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
    const auto is_inside = [&](const Path& in) {
      return fs::weakly_canonical(in, ignored).string().starts_with(Resolve(output).string() + "/");
    };
    if (std::ranges::any_of(inputs, is_inside)) {
      throw InputError("{} holds an input, and would be replaced; name another output",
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
  for (const Staged& file : staged_) {
    if (file.is_ours) fs::remove_all(file.temporary, ignored);
  }
  for (const Path& folder : new_folders_) fs::remove(folder, ignored);
}

void StagedOutputs::Add(const Path& path, const std::function<void(const Path&)>& write) {
  const Path target = Resolve(path);
  const std::string name = fmt::format(".splitray-{}-{}.partial", tag_, staged_.size());
  std::error_code ignored;
  fs::remove_all(target.parent_path() / name, ignored);  // What a killed run left.
  Write(path, {target.parent_path() / name, target, true}, write);
}

void StagedOutputs::AddBegun(const Path& path, const Path& begun,
                             const std::function<void(const Path&)>& complete) {
  Write(path, {begun, Resolve(path), false}, complete);
}

void StagedOutputs::Write(const Path& path, Staged file,
                          const std::function<void(const Path&)>& write) {
  staged_.push_back(std::move(file));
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
    const std::error_code error = Replace(file.temporary, file.target);
    if (error) throw SystemError("cannot write {}: {}", file.target.string(), error.message());
  }
  staged_.clear();
  new_folders_.clear();
}

void StagedOutputs::CommitDurably() {
  const std::vector<Staged> files = staged_;
  for (const Staged& file : files) MakeDurable(file.temporary);
  Commit();
  for (const Staged& file : files) Synchronize(file.target.parent_path());
}

}  // namespace splitray
