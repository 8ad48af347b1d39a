#pragma once

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <random>
#include <string>

#include "splitray/core/error.h"
#include "splitray/core/matrix_operators.h"
#include "splitray/core/parallel.h"

namespace splitray {

class Random {
 public:
  explicit Random(unsigned seed) : engine_(seed) {}

  double Uniform(double low, double high) {
    return std::uniform_real_distribution(low, high)(engine_);
  }
  Index Integer(Index least, Index most) {
    return std::uniform_int_distribution(least, most)(engine_);
  }

  template <typename T = double>
  Vector<T> Normal(Index size) {
    std::normal_distribution<T> normal;
    return Vector<T>::NullaryExpr(size, [&] { return normal(engine_); });
  }

 private:
  std::mt19937 engine_;
};

inline Vector<double> Values(std::initializer_list<double> values) {
  return Eigen::Map<const Vector<double>>(values.begin(), std::ssize(values));
}

inline SparseOperator<double> OperatorOf(const Eigen::MatrixXd& matrix) {
  return SparseOperator<double>(SparseMatrix<double>(matrix.sparseView()));
}

template <typename T>
double RelativeError(const Vector<T>& value, const Vector<T>& expected) {
  return (value - expected).matrix().norm() / expected.matrix().norm();
}

// The message of the InputError that `task` throws, or "" if it throws none.
template <typename Task>
std::string Refusal(Task task) {
  try {
    task();
  } catch (const InputError& error) {
    return error.what();
  }
  return "";
}

template <typename Task>
auto WithThreads(int count, Task task) {
  const int before = ThreadCount();
  SetThreadCount(count);
  auto result = task();
  SetThreadCount(before);
  return result;
}

struct NameOfParameter {
  std::string operator()(const auto& test) const {
    std::string name(test.param.name);
    std::erase(name, '-');
    return name;
  }
};

using testing::DoubleNear;
using testing::ElementsAre;
using testing::HasSubstr;

}  // namespace splitray
