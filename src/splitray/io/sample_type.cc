#include "splitray/io/sample_type.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <cstring>

namespace splitray {
namespace {

template <typename Stored>
void DecodeAs(const char* bytes, Index stride, bool swapped, std::span<float> values) {
  for (float& value : values) {
    std::array<char, sizeof(Stored)> sample{};
    std::memcpy(sample.data(), bytes, sizeof(Stored));
    if (swapped) std::ranges::reverse(sample);
    value = static_cast<float>(Eigen::numext::bit_cast<Stored>(sample));
    bytes += stride;
  }
}

struct Decoder {
  SampleType::Kind kind;
  int size;
  void (*decode)(const char*, Index, bool, std::span<float>);
};

template <typename Stored>
constexpr Decoder DecoderOf() {
  using enum SampleType::Kind;
  const auto integer = std::is_signed_v<Stored> ? kSigned : kUnsigned;
  return {std::is_integral_v<Stored> ? integer : kFloat, sizeof(Stored), DecodeAs<Stored>};
}

const Decoder* FindDecoder(const SampleType& type) {
  static constexpr Decoder kDecoders[] = {
      DecoderOf<std::uint8_t>(),  DecoderOf<std::uint16_t>(), DecoderOf<std::uint32_t>(),
      DecoderOf<std::uint64_t>(), DecoderOf<std::int8_t>(),   DecoderOf<std::int16_t>(),
      DecoderOf<std::int32_t>(),  DecoderOf<std::int64_t>(),  DecoderOf<Eigen::half>(),
      DecoderOf<float>(),         DecoderOf<double>()};
  for (const Decoder& decoder : kDecoders) {
    if (decoder.kind == type.kind && decoder.size == type.size) return &decoder;
  }
  return nullptr;
}

}  // namespace

bool SampleType::IsSupported() const { return FindDecoder(*this) != nullptr; }

void SampleType::Decode(const char* bytes, Index stride, std::span<float> values) const {
  FindDecoder(*this)->decode(bytes, stride, swapped, values);
}

}  // namespace splitray
