// The projection of v is x = P_box(v − ∇ᵀp − μn), where n is the unit normal of any cut. The field
// p and the number μ ≥ 0 maximise the dual,
//
//   min over x in the box of ½‖x − v‖² + ⟨p, ∇x⟩ + μ·(the distance of x beyond the cut),  less
//   radius·max‖p‖.
//
// Fadili and Peyré (IEEE Trans. Image Process. 20, 2011) climb this by accelerated proximal steps.
// The prox of the last term clips p to one length λ, which is the multiplier of the bound, so that
// needs no search of its own. The momentum restarts whenever it points downhill.

#include "splitray/sets/variation_ball.h"

#include <algorithm>
#include <cmath>

#include "splitray/sets/half_space.h"

namespace splitray {
namespace {

// The λ ≥ 0 at which Σ max(lengths − λ, 0) has fallen to `excess`. That sum is convex and piecewise
// linear, so Newton's method ends exactly.
template <typename T>
double ClippingLength(const Vector<T>& lengths, double excess, double guess) {
  constexpr int kMostSteps = 50;
  double length = guess;
  double last_count = -1;
  for (int step = 0; step < kMostSteps; ++step) {
    const auto level = static_cast<T>(length);
    const auto over = (lengths - level).max(T{0});
    // A sum of 0s and 1s, in a form that vectorises.
    const double count = Sum((over * std::sqrt(std::numeric_limits<T>::max())).min(T{1}));
    if (count == 0 && length == 0) break;
    const double change = count == 0 ? -length : (Sum(over) - excess) / count;
    length = std::max(length + change, 0.0);
    if (std::exchange(last_count, count) == count ||
        std::abs(change) <= 100 * std::numeric_limits<T>::epsilon() * length)
      break;
  }
  return length;
}

// Calls act(axis) for each component that the field has.
template <typename T, typename Act>
void ForEachAxis(const GradientField<T>& field, const Act& act) {
  for (size_t axis = 0; axis < field.size() && field[axis].size() > 0; ++axis) act(axis);
}

}  // namespace

template <typename T>
VariationBall<T>::VariationBall(const Shape& shape, Box<T> box, double radius, double precision)
    : shape_(shape), box_(std::move(box)), radius_(radius), precision_(precision) {
  RequirePositive("the bound on the variation", radius);
  if (shape[0] * shape[1] * shape[2] != box_.lower().size()) {
    throw InputError("a shape of {} x {} x {} does not hold {} values; they must agree", shape[0],
                     shape[1], shape[2], box_.lower().size());
  }
  Gradient<T>(shape_, Vector<T>::Zero(box_.lower().size()), dual_);
}

template <typename T>
double VariationBall<T>::Violation(const Vector<T>& point) const {
  return std::max(Excess(point), box_.Violation(point));
}

template <typename T>
Vector<T> VariationBall<T>::Subgradient(const Vector<T>& point) const {
  if (box_.Violation(point) > Excess(point)) return box_.Subgradient(point);
  return VariationSubgradient(shape_, point) / static_cast<T>(radius_);
}

template <typename T>
void VariationBall<T>::Project(Vector<T>& point) const {
  Vector<T> in_box;
  box_.FindNearest(point, in_box);
  if (Excess(in_box) <= 0) return point.swap(in_box);
  Descend(nullptr, point);
}

template <typename T>
bool VariationBall<T>::ProjectWithin(const HalfSpace<T>& cut, Vector<T>& point) const {
  Vector<T> nearest = point;
  if (!box_.ProjectWithin(cut, nearest)) return false;
  if (Excess(nearest) > 0) {
    nearest = point;
    if (!Descend(cut.squared_norm() > 0 ? &cut : nullptr, nearest)) return false;
  }
  point.swap(nearest);
  return true;
}

// One projection, as it goes.
template <typename T>
class VariationBall<T>::DualAscent {
 public:
  DualAscent(const VariationBall& set, const HalfSpace<T>* cut, Vector<T>& point)
      : set_(set),
        cut_(cut),
        normal_length_(cut != nullptr ? std::sqrt(cut->squared_norm()) : 1),
        aim_(set.radius_ * (1 - set.precision_)),
        v_(point),
        x_(point),
        ahead_(set.dual_) {}

  // Leaves the dual's own image in the point. There is no gap when that lies in the set, the dual
  // supports the ball there, and μ is 0 or the image lies on the cut.
  bool IsDone() {
    const double beyond = Recover(set_.dual_, mu_);
    const double slack = 10 * set_.precision_ * Norm(v_ - x_);
    if (beyond > slack || (mu_ > 0 && beyond < -slack)) return false;
    Lengths(next_, lengths_);
    double support = 0;
    ForEachAxis(next_, [&](size_t axis) { support += Dot(set_.dual_[axis], next_[axis]); });
    return Sum(lengths_) <= set_.radius_ &&
           support >= set_.longest_dual_ * aim_ * (1 - set_.precision_);
  }

  void Step() {
    // One over ‖∇‖² + ‖n‖².
    const T step = T{1} / static_cast<T>((set_.shape_[0] > 1 ? 12 : 8) + (cut_ != nullptr ? 1 : 0));
    GradientField<T>& dual = set_.dual_;
    const double next_mu = std::max(mu_ahead_ + step * Recover(ahead_, mu_ahead_), 0.0);
    ForEachAxis(next_,
                [&](size_t axis) { Assign(next_[axis], ahead_[axis] + step * next_[axis]); });
    Lengths(next_, lengths_);
    set_.longest_dual_ = ClippingLength(lengths_, step * aim_, set_.longest_dual_);
    const auto longest = static_cast<T>(set_.longest_dual_);
    Assign(lengths_, longest / lengths_.max(longest).max(std::numeric_limits<T>::min()));
    double downhill = (mu_ahead_ - next_mu) * (next_mu - mu_);
    ForEachAxis(next_, [&](size_t axis) {
      Assign(next_[axis], lengths_ * next_[axis]);
      downhill += Dot(ahead_[axis] - next_[axis], next_[axis] - dual[axis]);
    });

    const double last_t = downhill > 0 ? 1 : t_;
    t_ = (1 + std::sqrt(1 + 4 * last_t * last_t)) / 2;
    const auto momentum = static_cast<T>((last_t - 1) / t_);
    ForEachAxis(next_, [&](size_t axis) {
      Assign(ahead_[axis], next_[axis] + momentum * (next_[axis] - dual[axis]));
    });
    dual.swap(next_);
    mu_ahead_ = next_mu + momentum * (next_mu - mu_);
    mu_ = next_mu;
  }

 private:
  // Finds the image of (p, μ) and its gradient. Returns how far it lies beyond the cut.
  double Recover(const GradientField<T>& p, double mu) {
    GradientTranspose(set_.shape_, p, x_);
    if (cut_ != nullptr) Assign(x_, x_ + static_cast<T>(mu / normal_length_) * cut_->normal());
    Assign(x_, (v_ - x_).max(set_.box_.lower()).min(set_.box_.upper()));
    Gradient(set_.shape_, x_, next_);
    return cut_ != nullptr ? cut_->Violation(x_) / normal_length_ : 0;
  }

  const VariationBall& set_;
  const HalfSpace<T>* cut_;
  double normal_length_;
  double aim_;
  const Vector<T> v_;
  Vector<T>& x_;
  GradientField<T> ahead_;  // The dual, carried on by momentum.
  GradientField<T> next_;
  Vector<T> lengths_;
  double mu_ = 0;
  double mu_ahead_ = 0;
  double t_ = 1;
};

template <typename T>
bool VariationBall<T>::Descend(const HalfSpace<T>* cut, Vector<T>& point) const {
  constexpr int kMostRounds = std::is_same_v<T, float> ? 60 : 2500;
  constexpr int kStepsInRound = 8;
  const double uncut = cut != nullptr ? std::abs(cut->Violation(point)) : 0;
  DualAscent ascent(*this, cut, point);
  for (int round = 0; round < kMostRounds; ++round) {
    for (int step = 0; step < kStepsInRound; ++step) ascent.Step();
    if (ascent.IsDone()) return true;
  }
  PullInside(point);
  if (cut == nullptr || cut->Violation(point) < uncut / 2) return true;
  // The cut seems to miss the set, and the dual has grown without bound.
  for (Vector<T>& part : dual_) part.setZero();
  longest_dual_ = 0;
  return false;
}

// If the steps have run out, the point moves toward the flattest image of its mean, as far as the
// convexity of TV asks. Bounds that leave that image outside too may leave no image inside.
template <typename T>
void VariationBall<T>::PullInside(Vector<T>& point) const {
  const double excess = Excess(point);
  if (!(excess > 0)) return;
  for (const T level : {point.mean(), T{0}}) {
    const Vector<T> flat = box_.lower().max(level).min(box_.upper());
    if (const double room = -Excess(flat); room > 0)
      return Assign(point, point + static_cast<T>(excess / (excess + room)) * (flat - point));
  }
}

template class VariationBall<float>;
template class VariationBall<double>;

}  // namespace splitray
