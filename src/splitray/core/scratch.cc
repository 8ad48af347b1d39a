#include "splitray/core/scratch.h"

#include <cstdlib>
#include <new>

#include "splitray/core/memory.h"

namespace splitray {
namespace {

float* AllocateScratch(Index size) {
  constexpr Index kCacheLine = 64;
  const Index bytes = CeilDiv(size * Index{sizeof(float)}, kCacheLine) * kCacheLine;
  void* const memory = std::aligned_alloc(kCacheLine, bytes);
  if (memory == nullptr) throw std::bad_alloc();
  AdviseHugePages(memory, bytes);
  return static_cast<float*>(memory);
}

}  // namespace

void ScratchPool::Buffer::Free::operator()(float* memory) const { std::free(memory); }

std::shared_ptr<ScratchPool> ScratchPool::Shared() {
  static std::mutex mutex;
  static std::weak_ptr<ScratchPool> living;
  const std::lock_guard lock(mutex);
  std::shared_ptr<ScratchPool> pool = living.lock();
  if (!pool) living = pool = std::make_shared<ScratchPool>();
  return pool;
}

ScratchPool::Loan::Loan(ScratchPool& pool, Index size) : pool_(pool) {
  if (const std::lock_guard lock(pool.mutex_); !pool.idle_.empty()) {
    buffer_ = std::move(pool.idle_.back());
    pool.idle_.pop_back();
  }
  if (buffer_.size >= size) return;
  buffer_.values.reset();
  buffer_.values.reset(AllocateScratch(size));
  buffer_.size = size;
}

ScratchPool::Loan::~Loan() {
  const std::lock_guard lock(pool_.mutex_);
  pool_.idle_.push_back(std::move(buffer_));
}

}  // namespace splitray
