#pragma once

#include <memory>
#include <mutex>
#include <vector>

#include "splitray/core/array.h"

namespace splitray {

// Large work arrays that are lent out again and again, since the system clears every fresh
// page. The pool keeps one for each thread that has borrowed at the same time.
class ScratchPool {
  struct Buffer {
    struct Free {
      void operator()(float* memory) const;
    };
    std::unique_ptr<float, Free> values;
    Index size = 0;
  };

 public:
  // It is freed when its last user has gone.
  static std::shared_ptr<ScratchPool> Shared();

  // Floats with any values, from the start of a cache line.
  class Loan {
   public:
    Loan(ScratchPool& pool, Index size);
    ~Loan();
    Loan(const Loan&) = delete;
    Loan& operator=(const Loan&) = delete;

    float* data() const { return buffer_.values.get(); }

   private:
    ScratchPool& pool_;
    Buffer buffer_;
  };

 private:
  std::mutex mutex_;
  std::vector<Buffer> idle_;
};

}  // namespace splitray
