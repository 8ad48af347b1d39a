#include "splitray/io/formats/fits.h"

#include <fitsio.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <mutex>
#include <vector>

#include "splitray/core/error.h"
#include "splitray/core/memory.h"

namespace splitray {
namespace {

constexpr Index kRecordBytes = 2880;

// One "header and data unit" that holds an image.
struct FitsImage {
  int unit;  // From 1.
  std::string name;
  Shape shape;
  int rank;
};

class FitsArray final : public ArraySource {
 public:
  explicit FitsArray(Path path) : path_(std::move(path)), bytes_(InputFile(path_).size()) {
    const std::scoped_lock lock(Mutex());
    Open();
    FindImages();
  }
  ~FitsArray() override {
    const std::scoped_lock lock(Mutex());
    file_.reset();
  }
  FitsArray(const FitsArray&) = delete;
  FitsArray& operator=(const FitsArray&) = delete;

  Shape shape() const override {
    const auto [frames, rows, cols] = images_.front().shape;
    return {frames * std::ssize(images_), rows, cols};
  }

  std::vector<std::string> notes() const override { return notes_; }

  Vector<float> Read(const Block& block) const override {
    const std::scoped_lock lock(Mutex());
    Vector<float> values(block.size());
    const Index frames_in_image = images_.front().shape[0];
    for (Index i = 0; i < block.count[0]; ++i) {
      const Index frame = block.begin[0] + i;
      const FitsImage& image = images_[frame / frames_in_image];
      // FITS counts from 1, with the fastest axis first.
      std::vector<long> first = {block.begin[2] + 1, block.begin[1] + 1,
                                 frame % frames_in_image + 1};
      first.resize(std::max(image.rank, 3), 1);
      std::vector<long> last = first;
      last[0] += block.count[2] - 1;
      last[1] += block.count[1] - 1;
      std::vector<long> steps(first.size(), 1);
      float blank = NAN;
      int any_blank = 0;
      int status = 0;
      fits_movabs_hdu(file_.get(), image.unit, nullptr, &status);
      fits_read_subset(file_.get(), TFLOAT, first.data(), last.data(), steps.data(), &blank,
                       &values[i * block.count[1] * block.count[2]], &any_blank, &status);
      Require(status);
    }
    return values;
  }

 private:
  // CFITSIO keeps one table of files, and not every build of it may be called from two threads.
  static std::mutex& Mutex() {
    static std::mutex mutex;
    return mutex;
  }

  static void Close(fitsfile* file) {
    int status = 0;
    fits_close_file(file, &status);
  }

  void Require(int status) const {
    if (status == 0) return;
    std::array<char, FLEN_STATUS> reason{};
    fits_get_errstatus(status, reason.data());
    fits_clear_errmsg();
    throw InputError("{} cannot be read as FITS ({}); copy or save it again", path_.string(),
                     reason.data());
  }

  // As a disk file, its name is not taken for a URL or a filter. Some cameras do not pad the last
  // record, which CFITSIO needs whole, so such a file is padded in memory.
  void Open() {
    fitsfile* opened = nullptr;
    int status = 0;
    if (bytes_ % kRecordBytes == 0) {
      fits_open_diskfile(&opened, path_.c_str(), READONLY, &status);
    } else {
      RequireMemory("reading " + path_.string(), 2 * static_cast<double>(bytes_),
                    "it does not end on a whole FITS record, so copy or save it again");
      padded_ = InputFile(path_).Head(bytes_);
      padded_.resize(CeilDiv(bytes_, kRecordBytes) * kRecordBytes);
      padded_start_ = padded_.data();
      padded_size_ = padded_.size();
      fits_open_memfile(&opened, "padded", READONLY, &padded_start_, &padded_size_, 0, nullptr,
                        &status);
    }
    Require(status);
    file_.reset(opened);
  }

  // Of the current unit. Axes of length 1 past the third, which astronomy's tools add, are dropped.
  std::optional<FitsImage> Describe(int unit) const {
    constexpr double kMostCompression = 1e4;
    std::array<LONGLONG, 9> sizes{};
    int status = 0;
    int bits = 0;
    int rank = 0;
    LONGLONG data_start = 0;
    LONGLONG data_end = 0;
    fits_get_img_paramll(file_.get(), sizes.size(), &bits, &rank, sizes.data(), &status);
    fits_get_hduaddrll(file_.get(), nullptr, &data_start, &data_end, &status);
    Require(status);
    if (rank == 0) return std::nullopt;
    std::vector<Index> axes(sizes.begin(), sizes.begin() + std::min<int>(rank, sizes.size()));
    while (axes.size() > 3 && axes.back() == 1) axes.pop_back();
    std::ranges::reverse(axes);
    const Shape shape = CheckedShape(path_, axes);

    const double promised =
        static_cast<double>(shape[0] * shape[1] * shape[2]) * std::abs(bits) / 8;
    const auto held = static_cast<double>(std::max<Index>(bytes_ - data_start, 0));
    const bool packed = fits_is_compressed_image(file_.get(), &status) != 0;
    if (promised > held * (packed ? kMostCompression : 1) || data_end >= bytes_ + kRecordBytes) {
      throw InputError(
          "{} is cut off: its header promises {} of values, and it holds {}; copy it again",
          path_.string(), FormatBytes(promised), FormatBytes(held));
    }
    std::array<char, FLEN_VALUE> name{};
    fits_read_key(file_.get(), TSTRING, "EXTNAME", name.data(), nullptr, &status);
    return FitsImage{unit, name.data(), shape, rank};
  }

  // CFITSIO takes a header that is cut off for the end of the file.
  void RequireNoUnitAt(Index offset) const {
    if (offset >= bytes_) return;
    constexpr std::string_view kMark = "XTENSION";
    std::string head(std::min(std::ssize(kMark), bytes_ - offset), '\0');
    InputFile(path_).Read(offset, head);
    if (!kMark.starts_with(head)) return;
    throw InputError("{} is damaged or cut off in an extension's header; copy it again",
                     path_.string());
  }

  // Images that share the first one's shape and name are further frames. Others, such as ERR or
  // MASK, describe it.
  void FindImages() {
    constexpr int kMostUnits = 100000;
    Index others = 0;
    LONGLONG end = 0;
    for (int unit = 1, kind = 0, status = 0;; ++unit) {
      if (fits_movabs_hdu(file_.get(), unit, &kind, &status) != 0) break;
      fits_get_hduaddrll(file_.get(), nullptr, nullptr, &end, &status);
      if (unit > kMostUnits) {
        throw InputError("{} has over {} extensions, which is the limit; save one cube",
                         path_.string(), kMostUnits);
      }
      const std::optional<FitsImage> image = kind == IMAGE_HDU ? Describe(unit) : std::nullopt;
      if (!image) continue;
      if (images_.empty() || (image->shape == images_[0].shape && image->name == images_[0].name)) {
        images_.push_back(*image);
      } else {
        ++others;
      }
    }
    fits_clear_errmsg();
    RequireNoUnitAt(end);
    if (images_.empty())
      throw InputError("{} is a FITS file with no image; name one that has", path_.string());
    if (others == 0) return;
    notes_.push_back(
        fmt::format("{} has {} more image(s) of another name or shape than its first, which are "
                    "left out",
                    path_.string(), others));
  }

  Path path_;
  Index bytes_;
  std::string padded_;
  void* padded_start_ = nullptr;  // CFITSIO keeps the addresses of these two.
  size_t padded_size_ = 0;
  std::unique_ptr<fitsfile, decltype(&Close)> file_ = {nullptr, Close};
  std::vector<FitsImage> images_;
  std::vector<std::string> notes_;
};

}  // namespace

ArrayPtr OpenFits(const Path& path) { return std::make_shared<FitsArray>(path); }

}  // namespace splitray
