#pragma once

#include <memory>
#include <optional>

#include "splitray/core/array.h"

namespace splitray {

template <typename T>
class ConvexSet;
template <typename T>
class HalfSpace;

// What a solver needs of C or Q. Derive from ConvexSet if you can project on your set, and make a
// LevelSet if you know it by a convex function.
template <typename T>
class Constraint {
 public:
  virtual ~Constraint() = default;

  // The number of values in its points, unless it takes any.
  virtual std::optional<Index> size() const { return std::nullopt; }

  // Positive outside the set, and at most 0 inside. Solvers stop when it is small.
  virtual double Violation(const Vector<T>& point) const = 0;

  // The paper's C_k: a set with an exact projection that contains this one, and that leaves out
  // `point` if this one does. It may refer to this object.
  virtual std::shared_ptr<const ConvexSet<T>> Enclose(const Vector<T>& point) const = 0;
};

// A closed convex set with an exact projection.
template <typename T>
class ConvexSet : public Constraint<T> {
 public:
  // Moves `point` to the nearest point of the set.
  virtual void Project(Vector<T>& point) const = 0;

  // The same into another vector. It also refuses a Project that changes the point's size.
  void FindNearest(const Vector<T>& point, Vector<T>& nearest) const;

  // Moves `point` to the nearest point of the set that also lies in `cut`, by a search on the
  // cut's multiplier. Returns false, and leaves `point`, if there is none.
  [[nodiscard]] virtual bool ProjectWithin(const HalfSpace<T>& cut, Vector<T>& point) const;

  // The distance to the set, unless a set has a measure of its own.
  double Violation(const Vector<T>& point) const override;

  std::shared_ptr<const ConvexSet> Enclose(const Vector<T>& point) const final;
};

// A set {z : c(z) ≤ 0} that has both an exact projection and the convex function c, which is its
// Violation. It can be used as it is, or relaxed as a LevelSet.
template <typename T>
class ConvexSetWithFunction : public ConvexSet<T> {
 public:
  double Violation(const Vector<T>& point) const override = 0;
  virtual Vector<T> Subgradient(const Vector<T>& point) const = 0;
};

}  // namespace splitray
