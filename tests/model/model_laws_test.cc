// The laws that every forward model and data term obeys. A new row of either table is tested with
// no change here.

#include "splitray/model/data_term.h"
#include "splitray/model/forward_model.h"
#include "tests/simulated.h"

namespace splitray {
namespace {

class EveryModel : public testing::TestWithParam<Named<ProjectorKind>> {
 protected:
  // Two slices of a tilted axis.
  EveryModel() {
    for (const double center : {20.5, 18.2}) {
      slices_.push_back({.angles = AngleRange{}.Spread(60),
                         .bins = 40,
                         .center = center,
                         .pitch = 0.25,
                         .size = 32,
                         .pixel_size = 0.25});
      models_.push_back(MakeModel(slices_.back(), {.projector = GetParam().value}));
    }
    block_ = StackModels(models_);
  }

  std::vector<Geometry> slices_;
  std::vector<ModelPtr> models_;
  ModelPtr block_;
};

TEST_P(EveryModel, HasAnExactTranspose) {
  Random random(6);
  const LinearOperator<float>& A = block_->A();
  const Vector<float> x = random.Normal<float>(A.cols());
  const Vector<float> y = random.Normal<float>(A.rows());
  Vector<float> back;
  A.ApplyTranspose(y, back);
  EXPECT_NEAR(Dot(A * x, y), Dot(x, back), 1e-5 * Norm(A * x) * Norm(y));
}

TEST_P(EveryModel, ProjectsAndInvertsEachSliceOfABlockAsTheClosedFormDoes) {
  const auto phantom = OpenPhantom("smooth");
  const Image data = Joined({phantom->Project(slices_[0]), phantom->Project(slices_[1])});
  const Vector<float> x = static_cast<float>(block_->pixel_length()) *
                          Joined({phantom->Draw(32), phantom->Draw(32)}).values;
  EXPECT_EQ(block_->grid().slices, 2);
  EXPECT_LT(RelativeError(block_->A() * x, data.values), 0.02);
  EXPECT_LT(RelativeError(block_->DirectInverse(data, FbpFilter::kRamp, false), x), 0.1);

  const std::optional<Coarsening> coarse = block_->Coarsened();
  EXPECT_EQ(coarse->model->A().cols(), 2 * 16 * 16);
  EXPECT_EQ(coarse->model->geometry().views(), std::ssize(coarse->geometry.views));
}

INSTANTIATE_TEST_SUITE_P(Models, EveryModel, testing::ValuesIn(kProjectorKinds), NameOfParameter());

class EveryDataTerm : public testing::TestWithParam<Named<ToleranceShape>> {
 protected:
  static constexpr Index kRays = Index{40} * 50;

  EveryDataTerm() {
    inverse_sigma_[7] = 0;
    term_ =
        KindOf(GetParam().value)
            .make({{40, 50, b_}, inverse_sigma_}, Geometry::Centered(50, AngleRange{}.Spread(40)));
  }

  Vector<float> Noisy(float sigmas) {
    return b_ + sigmas * random_.Normal<float>(kRays) / inverse_sigma_.max(1e-3F);
  }

  Random random_{7};
  Vector<float> b_ = random_.Normal<float>(kRays);
  Vector<float> inverse_sigma_ = (0.3F * random_.Normal<float>(kRays)).exp();
  std::unique_ptr<DataTerm> term_;
};

TEST_P(EveryDataTerm, MeasuresTheResidualAsItsSetDoes) {
  Vector<float> Ax = Noisy(1);
  // A box's figure bounds the mean of the largest of 2,000 values, which is about 3.6, by 4.07.
  EXPECT_NEAR(term_->Residual(Ax) / term_->NoiseResidual(), 0.9, 0.2);
  const auto Q = term_->Q(0.5);
  const double residual = term_->Residual(Ax);
  Ax[7] += 100;  // It is masked.
  EXPECT_EQ(term_->Residual(Ax), residual);

  Vector<float> filtered = Ax;
  term_->Filter(filtered);
  EXPECT_NEAR(Q->Violation(filtered), residual / 0.5 - 1, 1e-5);
  Vector<float> nearest = filtered;
  Q->Project(nearest);
  EXPECT_NEAR(Q->Violation(nearest), 0, 2e-4);
  Vector<float> pull = filtered - nearest;
  const double expected = Dot(pull, filtered);
  term_->FilterTranspose(pull);
  EXPECT_NEAR(Dot(pull, Ax), expected, 1e-4 * std::abs(expected));
  EXPECT_EQ(pull[7], 0);
}

TEST_P(EveryDataTerm, HasAFirmlyNonexpansiveProxThatRestsAtTheData) {
  const auto prox = [&](Vector<float> u) {
    term_->Prox(u, 0.7F);
    return u;
  };
  const Vector<float> u = Noisy(2);
  const Vector<float> v = Noisy(2);
  const Vector<float> apart = prox(u) - prox(v);
  EXPECT_LE(SquaredNorm(apart), Dot(apart, u - v));
  EXPECT_LT(term_->Residual(prox(u)), term_->Residual(u));
  EXPECT_LT(RelativeError(prox(b_), b_), 1e-6);
}

INSTANTIATE_TEST_SUITE_P(Models, EveryDataTerm, testing::ValuesIn(kToleranceShapes),
                         NameOfParameter());

}  // namespace
}  // namespace splitray
