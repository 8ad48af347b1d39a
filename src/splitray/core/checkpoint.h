#pragma once

// Lets a long iteration outlive its process. Each thing that changes as it goes has a function
// Keep, which shows its state to an Archive. The same function serves to save it and to restore it.

#include <functional>

#include "splitray/core/array.h"

namespace splitray {

class Archive {
 public:
  virtual ~Archive() = default;

  // To restore it, an array must be empty or have the size that it had.
  virtual void Keep(Vector<float>& values) = 0;
  virtual void KeepNumber(double& number) = 0;

  template <typename Number>
  void Keep(Number& number) {
    auto wide = static_cast<double>(number);
    KeepNumber(wide);
    number = static_cast<Number>(wide);
  }
};

class Checkpoint {
 public:
  using Contents = std::function<void(Archive&)>;

  virtual ~Checkpoint() = default;

  virtual bool has_state() const = 0;
  virtual void Restore(const Contents& contents) = 0;
  virtual void SaveIfDue(const Contents& contents) = 0;
};

}  // namespace splitray
