#include "cli/console.h"

#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <cstdio>

#include "splitray/core/text.h"

namespace splitray::cli {
namespace {

constexpr std::string_view kClearLine = "\r\033[K";

std::string OneLine(std::string_view text) {
  std::string line(text);
  std::ranges::replace_if(
      line, [](unsigned char byte) { return byte < ' '; }, ' ');
  return line;
}

// Unlike fmt::print, this never throws: a closed standard error must not end a run.
void ToStandardError(std::string_view text) { std::fwrite(text.data(), 1, text.size(), stderr); }

}  // namespace

std::string Wrap(std::string_view text, size_t indent) {
  constexpr size_t kWidth = 100;
  std::string wrapped;
  size_t column = indent;
  for (const std::string_view word : Words(text)) {
    if (column > indent) {
      const bool fits = column + 1 + word.size() <= kWidth;
      wrapped += fits ? " " : "\n" + std::string(indent, ' ');
      column = fits ? column + 1 : indent;
    }
    wrapped += word;
    column += word.size();
  }
  return wrapped;
}

std::string Duration(double seconds) {
  if (seconds < 100) return fmt::format("{:.0f} s", seconds);
  return seconds < 6000 ? fmt::format("{:.0f} min", seconds / 60)
                        : fmt::format("{:.1f} h", seconds / 3600);
}

void PrintError(std::string_view message) {
  ToStandardError(fmt::format("splitray: {}\n", OneLine(message)));
}

void PrintNote(std::string_view message) {
  ToStandardError(fmt::format("note: {}\n", OneLine(message)));
}

void PrintNotes(const std::vector<std::string>& notes) {
  for (const std::string& note : notes) PrintNote(note);
}

void PrintField(std::string_view label, std::string_view text) {
  fmt::print("{:<10}{}\n", label, OneLine(text));
}

void PrintWritten(const std::vector<Path>& paths) {
  for (const Path& path : paths) PrintField("wrote", path.string());
}

std::string Counted(Index count, std::string_view one, std::string_view many) {
  if (count == 1) return fmt::format("1 {}", one);
  return many.empty() ? fmt::format("{} {}s", count, one) : fmt::format("{} {}", count, many);
}

ProgressBar::ProgressBar(bool quiet, std::vector<std::string> notes)
    : quiet_(quiet), terminal_(isatty(STDERR_FILENO) != 0), notes_(std::move(notes)) {}

ProgressBar::~ProgressBar() {
  if (drawn_) ToStandardError(kClearLine);
}

void ProgressBar::Show(double fraction, std::string_view detail) {
  constexpr int kWidth = 24;
  PrintNotes(std::exchange(notes_, {}));
  const double now = stopwatch_.Seconds();
  if (first_fraction_ == 0) {
    first_fraction_ = fraction;
    first_seconds_ = now;
  }
  const bool due = terminal_ ? !drawn_ || now - last_shown_ > 0.1 : now - last_shown_ > 5;
  if (quiet_ || !due) return;
  last_shown_ = now;
  fraction = std::clamp(fraction, 0.0, 1.0);
  const std::string status =
      fmt::format("{:3.0f}%  {}{}", 100 * fraction, TimeLeft(now, fraction), OneLine(detail));
  const std::string filled(static_cast<size_t>(kWidth * fraction), '#');
  ToStandardError(terminal_ ? fmt::format("{}[{:<{}}] {:.53}", kClearLine, filled, kWidth, status)
                            : status + "\n");
  drawn_ = terminal_;
}

// From the pace since the work began to advance. What came before, such as a cache, is done seldom.
std::string ProgressBar::TimeLeft(double now, double fraction) const {
  const double seconds = now - first_seconds_;
  const double gained = fraction - first_fraction_;
  return seconds < 1 || gained <= 0 ? "" : Duration(seconds * (1 - fraction) / gained) + " left, ";
}

void ProgressBar::Finish() {
  if (std::exchange(drawn_, false)) ToStandardError(kClearLine);
  PrintNotes(std::exchange(notes_, {}));
}

}  // namespace splitray::cli
