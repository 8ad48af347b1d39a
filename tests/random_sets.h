#pragma once

#include <memory>

#include "splitray/core/names.h"
#include "splitray/sets/ball.h"
#include "splitray/sets/box.h"
#include "splitray/sets/half_space.h"
#include "splitray/sets/norm_balls.h"
#include "splitray/sets/quadratic_set.h"
#include "tests/support.h"

namespace splitray {

using FunctionSetPtr = std::shared_ptr<const ConvexSetWithFunction<double>>;

// Each makes a random set that holds the point z.
inline const Named<FunctionSetPtr (*)(const Vector<double>&, Random&)> kSetsAround[] = {
    {"Box",
     [](const Vector<double>& z, Random& random) -> FunctionSetPtr {
       return std::make_shared<Box<double>>(z - (random.Normal(z.size()) + 1).max(0),
                                            z + (random.Normal(z.size()) + 1).max(0));
     }},
    {"Ball",
     [](const Vector<double>& z, Random& random) -> FunctionSetPtr {
       const Vector<double> offset = random.Normal(z.size());
       return std::make_shared<Ball<double>>(z + offset, 1.1 * Norm(offset));
     }},
    {"L1Ball",
     [](const Vector<double>& z, Random& random) -> FunctionSetPtr {
       const Vector<double> offset = random.Normal(z.size());
       return std::make_shared<L1Ball>(z + offset, 1.1 * offset.abs().sum());
     }},
    {"HalfSpace",
     [](const Vector<double>& z, Random& random) -> FunctionSetPtr {
       return std::make_shared<HalfSpace<double>>(random.Normal(z.size()), z, -0.1);
     }},
    {"Hyperplane",
     [](const Vector<double>& z, Random& random) -> FunctionSetPtr {
       const Vector<double> normal = random.Normal(z.size());
       return std::make_shared<Hyperplane>(normal, Dot(normal, z));
     }},
    {"Quadratic",
     [](const Vector<double>& z, Random& random) -> FunctionSetPtr {
       const Index rank = random.Integer(1, z.size());
       const Eigen::MatrixXd root = random.Normal(rank * z.size()).reshaped(rank, z.size());
       const Vector<double> q = random.Normal(z.size());
       const double value = root.lazyProduct(z.matrix()).squaredNorm() + Dot(q, z);
       return std::make_shared<QuadraticSet>(root.transpose().lazyProduct(root), q, -value - 0.5);
     }},
};

}  // namespace splitray
