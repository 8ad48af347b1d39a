#pragma once

#include <functional>
#include <vector>

#include "splitray/io/file.h"

namespace splitray {

// Refuses, before any work is done, an output that cannot be written, that is named twice, or that
// would replace an input.
void CheckOutputs(const std::vector<Path>& outputs, const std::vector<Path>& inputs);

// Files that appear whole or not at all. Each is written under a temporary name beside its place,
// and none takes that place until all are written.
class StagedOutputs {
 public:
  StagedOutputs() = default;
  ~StagedOutputs();
  StagedOutputs(const StagedOutputs&) = delete;
  StagedOutputs& operator=(const StagedOutputs&) = delete;

  void Add(const Path& path, const std::function<void(const Path& temporary)>& write);
  void AddBytes(const Path& path, std::string_view bytes);
  // Makes a folder for files that are to be added. It is removed again unless they are committed.
  void AddFolder(const Path& path);
  void Commit();

 private:
  struct Staged {
    Path temporary;
    Path target;
  };

  std::vector<Staged> staged_;
  std::vector<Path> new_folders_;
};

}  // namespace splitray
