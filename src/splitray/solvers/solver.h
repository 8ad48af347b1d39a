#pragma once

// What all solvers share: the budget of passes, the record of progress, and the summary.

#include <algorithm>
#include <functional>
#include <limits>
#include <optional>
#include <string_view>

#include "splitray/core/array.h"
#include "splitray/core/linear_operator.h"

namespace splitray {

// From the best ending to the worst.
enum class Status {
  kConverged,     // The iterates settled.
  kFeasible,      // x is in C and Ax is in Q.
  kStoppedEarly,  // Fitting the data further would fit its noise.
  kDirect,        // The method does not iterate.
  kStalled,       // The distance to Q stopped falling.
  kInfeasible,    // A cut that holds every solution missed C, or the steps grew without bound.
  kMaxPasses,     // The budget ran out.
  kInterrupted,   // The observer said to stop.
};

// One word for reports, and a clause for people.
std::string_view StatusName(Status status);
std::string_view StatusReason(Status status);
// Throws an InputError if it is no StatusName.
Status StatusNamed(std::string_view name);

struct SolverSummary {
  Status status = Status::kMaxPasses;
  Index iterations = 0;
};

// What a stopping rule says of an iterate.
struct Verdict {
  // Stops for this reason once `remaining` has fallen to 1.
  static Verdict AtOne(Status reason, double remaining) {
    return {remaining <= 1 ? std::optional(reason) : std::nullopt, remaining};
  }

  // Goes on whatever this one says, and is not shown as nearly done.
  Verdict Overruled() const { return {std::nullopt, remaining > 2 ? remaining : 2}; }

  std::optional<Status> stop;  // Why the run ends here, if it does.
  double remaining = 1;        // As in Progress, for those who watch.
};

template <typename T>
struct Progress {
  Index iteration;
  Index passes;
  // The quantity on which the method stops, over the value at which it does: 1 at the end.
  double remaining;
  const Vector<T>& x;
  const Vector<T>& Ax;
};

// Called after each iteration. Returns whether to go on.
template <typename T>
using Observer = std::function<bool(const Progress<T>&)>;

// A view of A that counts its products against a budget, so that set-up, line searches and
// successive solvers all pay from one purse. A pass is one product with A and one with Aᵀ.
template <typename T>
class MeteredOperator final : public LinearOperator<T> {
 public:
  MeteredOperator(const LinearOperator<T>& A, Index max_passes)
      : A_(A), max_products_(2 * max_passes) {}
  // For an A that takes its products from `purse`. This one starts with the same count and budget.
  MeteredOperator(const LinearOperator<T>& A, const MeteredOperator& purse)
      : A_(A), max_products_(purse.max_products_), products_(purse.products_) {}

  Index rows() const override { return A_.rows(); }
  Index cols() const override { return A_.cols(); }

  Index products() const { return products_; }
  Index passes() const { return CeilDiv(products_, 2); }
  Index passes_left() const { return (max_products_ - products_) / 2; }
  bool Affords(Index products) const { return products_ + products <= max_products_; }

  // Charges for work of a product's size that was done elsewhere.
  void Charge(Index products) const { products_ += products; }

 private:
  void Multiply(const Vector<T>& x, Vector<T>& y) const override {
    Charge(1);
    A_.Apply(x, y);
  }

  void MultiplyTranspose(const Vector<T>& y, Vector<T>& x) const override {
    Charge(1);
    A_.ApplyTranspose(y, x);
  }

  const LinearOperator<T>& A_;
  Index max_products_;
  mutable Index products_ = 0;
};

// Watches a positive quantity that should fall, though not at every iteration.
class StallDetector {
 public:
  StallDetector(Index patience, double least_gain) : patience_(patience), least_gain_(least_gain) {}

  // Whether the last half of the iterations, and at least `patience` of them, have failed to
  // lower the quantity by the fraction `least_gain`.
  bool Stalled(Index iteration, double value) {
    if (value < (1 - least_gain_) * record_) {
      record_ = value;
      record_iteration_ = iteration;
    }
    return iteration - record_iteration_ >= std::max(patience_, record_iteration_);
  }

 private:
  Index patience_;
  double least_gain_;
  double record_ = std::numeric_limits<double>::infinity();
  Index record_iteration_ = 0;
};

}  // namespace splitray
