#pragma once

// Results go to standard output; progress, notes and errors go to standard error.

#include <string>
#include <string_view>
#include <vector>

#include "splitray/core/stopwatch.h"
#include "splitray/io/file.h"

namespace splitray::cli {

// Breaks text that begins at column `indent` into lines that begin there.
std::string Wrap(std::string_view text, size_t indent = 0);

// Always one line, whatever the file names in it hold.
void PrintError(std::string_view message);
void PrintNote(std::string_view message);
void PrintNotes(const std::vector<std::string>& notes);

// A line of a summary.
void PrintField(std::string_view label, std::string_view text);
void PrintWritten(const std::vector<Path>& paths);

// "1 view", "2 views".
std::string Counted(Index count, std::string_view one, std::string_view many = "");

// "40 s", "12 min" or "2.5 h".
std::string Duration(double seconds);

// A bar on a terminal, and a line every few seconds elsewhere.
class ProgressBar {
 public:
  // The notes are printed once the work has begun, so that a refusal stays the only line.
  explicit ProgressBar(bool quiet, std::vector<std::string> notes = {});
  ~ProgressBar();
  ProgressBar(const ProgressBar&) = delete;
  ProgressBar& operator=(const ProgressBar&) = delete;

  void Show(double fraction, std::string_view detail);
  void Finish();

 private:
  std::string TimeLeft(double now, double fraction) const;

  bool quiet_;
  bool terminal_;
  bool drawn_ = false;
  std::vector<std::string> notes_;
  Stopwatch stopwatch_;
  double last_shown_ = 0;
  double first_fraction_ = 0;  // The first above 0, and when it came.
  double first_seconds_ = 0;
};

}  // namespace splitray::cli
