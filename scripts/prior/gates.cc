// One level of the learned prior and its gradient, for fit.py. PyTorch would stream every
// intermediate value through memory. Here a batch of patches stays in the cache, and the backward
// pass computes them again. network.py states the same in PyTorch, and checks one by the other.

#include <Eigen/Core>
#include <algorithm>
#include <cstdint>

namespace {

constexpr int kHidden = 32;
constexpr int kCues = 8;
constexpr int kPatch = 36;
constexpr int kBatch = 64;

template <int kRows, int kColumns = kBatch>
using Matrix = Eigen::Matrix<float, kRows, kColumns, Eigen::RowMajor>;
template <int kRows>
using Column = Eigen::Matrix<float, kRows, 1, Eigen::DontAlign>;
template <int kRows, int kColumns>
using Packed = Eigen::Matrix<float, kRows, kColumns, Eigen::RowMajor | Eigen::DontAlign>;

template <int kBands>
struct Weights {
  Packed<kHidden, kBands> sense;
  Packed<kHidden, kCues> heed;
  Packed<kHidden, kHidden> mix;
  Packed<kBands, kHidden> gate;
  Packed<kCues, kHidden> tell;
  Column<kBands> knee, spare, gate_bias;
  Column<kHidden> sense_bias, mix_bias;
};

struct Frame {
  int64_t patches;  // A multiple of kBatch.
  int64_t pixels;   // Of a plane. One more follows them, which stands for all that lie outside.
  // (tap, patch): the pixels that each patch reads, and those that it adds to.
  const int64_t* taken;
  const int64_t* given;
  const Packed<kPatch, kPatch>* analysis;
  const Packed<kPatch, kPatch>* synthesis;
};

// The values of one layer of patches, or their gradients.
struct Layer {
  float* planes;
  float* cues;
  float* weights;
  float* removed;
  float* told;
};

template <int kPlanes>
class Batch {
 public:
  static constexpr int kBands = kPlanes * kPatch;

  Batch(const Frame& frame, const Layer& layer, int64_t first)
      : frame_(frame), first_(first), w_(*reinterpret_cast<Weights<kBands>*>(layer.weights)) {
    c_ = Gathered(layer.planes, frame.taken, *frame.analysis);
    cues_ = Cues(layer.cues);
    for (int b = 0; b < kBands; ++b)
      a_.row(b) = c_.row(b).array().abs() / (c_.row(b).array().abs() + w_.knee[b]);
    sensed_.noalias() = w_.sense * a_;
    sensed_.noalias() += w_.heed * cues_;
    sensed_ = (sensed_.colwise() + w_.sense_bias).cwiseMax(0);
    mixed_.noalias() = w_.mix * sensed_;
    mixed_ = (mixed_.colwise() + w_.mix_bias).cwiseMax(0);
    h_ = sensed_ + mixed_;
    cut_.noalias() = w_.gate * h_;
    for (int b = 0; b < kBands; ++b) {
      const auto logit = cut_.row(b).array() + w_.gate_bias[b] - w_.spare[b] * a_.row(b).array();
      root_.row(b) = (1 + logit / 8).max(0);
      cut_.row(b) = 1 - 1 / (1 + root_.row(b).array().square().square().square());
    }
  }

  void Forward(const Layer& layer) const {
    Scatter(*frame_.synthesis, c_.cwiseProduct(cut_), frame_.given, layer.removed);
    Cues(layer.told) = w_.tell * h_;
  }

  // Each d_ is the loss's gradient with respect to the value of that name.
  void Backward(const Layer& d) const {
    auto& d_w = *reinterpret_cast<Weights<kBands>*>(d.weights);
    const Matrix<kBands> d_part = Gathered(d.removed, frame_.given, frame_.synthesis->transpose());
    const Matrix<kBands> d_logit =
        d_part.array() * c_.array() * cut_.array() * (1 - cut_.array()) / root_.array().max(1e-3F);
    const Matrix<kCues> d_told = Cues(d.told);
    Matrix<kHidden> d_h = w_.gate.transpose() * d_logit;
    d_h.noalias() += w_.tell.transpose() * d_told;
    const Matrix<kHidden> d_mixed = d_h.array() * (1e30F * mixed_.array()).min(1);
    d_h.noalias() += w_.mix.transpose() * d_mixed;
    const Matrix<kHidden> d_sensed = d_h.array() * (1e30F * sensed_.array()).min(1);

    Matrix<kBands> d_c = w_.sense.transpose() * d_sensed;
    for (int b = 0; b < kBands; ++b) {
      const auto c = c_.row(b).array();
      const auto a = a_.row(b).array();
      const Eigen::Array<float, 1, kBatch> d_a = d_c.row(b) - w_.spare[b] * d_logit.row(b);
      const Eigen::Array<float, 1, kBatch> d_size = d_a * (1 - a).square() / w_.knee[b];
      d_w.knee[b] -= (d_size * c.abs()).sum() / w_.knee[b];
      d_w.spare[b] -= d_logit.row(b).dot(a_.row(b));
      d_c.row(b) =
          d_size * (1e30F * c).min(1).max(-1) + d_part.row(b).array() * cut_.row(b).array();
    }
    Scatter(frame_.analysis->transpose(), d_c, frame_.taken, d.planes);
    Cues(d.cues) = w_.heed.transpose() * d_sensed;
    d_w.sense.noalias() += d_sensed * a_.transpose();
    d_w.heed.noalias() += d_sensed * cues_.transpose();
    d_w.mix.noalias() += d_mixed * sensed_.transpose();
    d_w.gate.noalias() += d_logit * h_.transpose();
    d_w.tell.noalias() += d_told * h_.transpose();
    d_w.gate_bias += d_logit.rowwise().sum();
    d_w.sense_bias += d_sensed.rowwise().sum();
    d_w.mix_bias += d_mixed.rowwise().sum();
  }

 private:
  auto Cues(float* all) const {
    using Stride = Eigen::OuterStride<>;
    return Eigen::Map<Matrix<kCues>, 0, Stride>(all + first_, Stride(frame_.patches));
  }

  Matrix<kBands> Gathered(const float* planes, const int64_t* places,
                          const Matrix<kPatch, kPatch>& transform) const {
    Matrix<kBands> bands;
    Matrix<kPatch> pixels;
    for (int plane = 0; plane < kPlanes; ++plane, planes += frame_.pixels + 1) {
      for (int tap = 0; tap < kPatch; ++tap) {
        for (int i = 0; i < kBatch; ++i)
          pixels(tap, i) = planes[places[tap * frame_.patches + first_ + i]];
      }
      bands.template middleRows<kPatch>(plane * kPatch).noalias() = transform * pixels;
    }
    return bands;
  }

  void Scatter(const Matrix<kPatch, kPatch>& transform, const Matrix<kBands>& bands,
               const int64_t* places, float* planes) const {
    for (int plane = 0; plane < kPlanes; ++plane, planes += frame_.pixels + 1) {
      const Matrix<kPatch> pixels = transform * bands.template middleRows<kPatch>(plane * kPatch);
      for (int tap = 0; tap < kPatch; ++tap) {
        for (int i = 0; i < kBatch; ++i)
          planes[places[tap * frame_.patches + first_ + i]] += pixels(tap, i);
      }
    }
  }

  const Frame& frame_;
  int64_t first_;
  const Weights<kBands>& w_;
  Matrix<kBands> c_, a_, root_, cut_;
  Matrix<kCues> cues_;
  Matrix<kHidden> sensed_, mixed_, h_;
};

template <int kPlanes>
void Run(const Frame& frame, const Layer& layer, const Layer* gradients) {
  for (int64_t first = 0; first < frame.patches; first += kBatch) {
    const Batch<kPlanes> batch(frame, layer, first);
    gradients != nullptr ? batch.Backward(*gradients) : batch.Forward(layer);
  }
}

}  // namespace

// Goes forward, or backward if there are gradients.
extern "C" void RunGates(int64_t planes, const Frame* frame, const Layer* layer,
                         const Layer* gradients) {
  (planes == 1 ? Run<1> : Run<4>)(*frame, *layer, gradients);
}
