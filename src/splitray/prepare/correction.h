#pragma once

#include <string>

namespace splitray {

// A fault that calibration found and mended. docs/detectors.md lists the kinds, and the unit of
// each one's amount.
struct Correction {
  std::string kind;
  double amount = 0;
  std::string note;  // What was seen and done, in a sentence.
};

}  // namespace splitray
