#pragma once

#include "splitray/core/checkpoint.h"
#include "splitray/core/stopwatch.h"
#include "splitray/io/file.h"

namespace splitray {

// A block's state, in one file that appears whole or not at all. It only saves time, so a file that
// is cut short or from another release counts as none, and one that the disk has no room for is not
// written.
class CheckpointFile final : public Checkpoint {
 public:
  // `before_saving` makes sure of the file's folder.
  CheckpointFile(Path path, double seconds_apart, std::function<void()> before_saving);

  bool has_state() const override { return has_state_; }
  void Restore(const Contents& contents) override;
  void SaveIfDue(const Contents& contents) override;

 private:
  Path path_;
  double seconds_apart_;
  std::function<void()> before_saving_;
  bool has_state_;
  Stopwatch since_saved_;
};

}  // namespace splitray
