#include "splitray/io/formats/matrix_market.h"

#include <fmt/compile.h>

#include <cerrno>
#include <cmath>
#include <fstream>
#include <limits>
#include <sstream>
#include <vector>

#include "splitray/core/error.h"
#include "splitray/core/memory.h"
#include "splitray/core/names.h"
#include "splitray/core/text.h"

namespace splitray {
namespace {

// A matrix may be too large to hold as text, so only a small file is decoded first.
class MarketLines {
 public:
  explicit MarketLines(const Path& path) : bytes_(InputFile(path).size()) {
    if (bytes_ < Index{1} << 24) {
      stream_ = std::make_unique<std::istringstream>(ReadTextFile(path));
    } else {
      stream_ = std::make_unique<std::ifstream>(path);
    }
  }

  // The words of the next line that is neither blank nor a comment, or none at the file's end.
  std::vector<std::string_view> Next() {
    while (std::getline(*stream_, line_)) {
      ++number_;
      const std::string_view text = Trim(line_);
      if (!text.empty() && (text[0] != '%' || !std::exchange(past_banner_, true)))
        return Words(text);
    }
    return {};
  }

  Index number() const { return number_; }
  Index bytes() const { return bytes_; }

 private:
  Index bytes_;
  std::unique_ptr<std::istream> stream_;
  std::string line_;
  Index number_ = 0;
  bool past_banner_ = false;
};

struct MarketHeader {
  bool coordinate;
  bool has_values;
  int mirror;  // The factor on an entry's image across the diagonal; 0 if it has none.
  Index rows = 0;
  Index cols = 0;
  Index entries = 0;

  // Where a column of an array file begins.
  Index FirstRow(Index col) const { return mirror == 0 ? 0 : col + (mirror < 0 ? 1 : 0); }
};

MarketHeader ReadMarketBanner(const std::vector<std::string_view>& words) {
  constexpr Named<bool> kLayouts[] = {{"coordinate", true}, {"array", false}};
  constexpr Named<bool> kFields[] = {{"real", true},
                                     {"double", true},
                                     {"integer", true},
                                     {"unsigned-integer", true},
                                     {"pattern", false}};
  constexpr Named<int> kSymmetries[] = {{"general", 0}, {"symmetric", 1}, {"skew-symmetric", -1}};
  if (words.size() != 5 || !Lowercase(words[0]).ends_with("%matrixmarket")) {
    throw InputError("this is not Matrix Market; save the matrix with scipy.io.mmwrite");
  }
  return {FindNamed(kLayouts, "layout", Lowercase(words[2])).value,
          FindNamed(kFields, "field", Lowercase(words[3])).value,
          FindNamed(kSymmetries, "symmetry", Lowercase(words[4])).value};
}

Index ParseCount(std::string_view what, std::string_view word, Index least, Index most) {
  const Index count = ParseInteger(what, word);
  RequireWithin(what, static_cast<double>(count), static_cast<double>(least),
                static_cast<double>(most));
  return count;
}

MarketHeader ReadMarketHeader(MarketLines& lines) {
  constexpr Index kMostLines = 100000000;
  constexpr Index kMostEntries = std::numeric_limits<int>::max() / 2;
  constexpr double kBytesPerEntry = 48;
  MarketHeader header = ReadMarketBanner(lines.Next());
  const std::vector<std::string_view> sizes = lines.Next();
  if (sizes.size() != (header.coordinate ? 3 : 2)) {
    throw InputError("write the sizes here: ROWS COLUMNS{}", header.coordinate ? " ENTRIES" : "");
  }
  header.rows = ParseCount("the number of rows", sizes[0], 1, kMostLines);
  header.cols = ParseCount("the number of columns", sizes[1], 1, kMostLines);
  if (header.mirror != 0 && header.rows != header.cols) {
    throw InputError("a symmetric matrix must be square; call it general");
  }
  const Index all = header.mirror == 0 ? header.rows * header.cols
                                       : header.rows * (header.rows + header.mirror) / 2;
  header.entries =
      header.coordinate ? ParseCount("the number of entries", sizes[2], 0, kMostEntries) : all;
  if (header.entries > std::min(lines.bytes() / 2, kMostEntries)) {
    throw InputError("the file is too short for the {} entries that it promises; copy it again",
                     header.entries);
  }
  RequireMemory("the matrix",
                kBytesPerEntry * static_cast<double>(header.entries + header.rows + header.cols),
                "use a smaller one");
  return header;
}

template <typename T>
std::vector<Eigen::Triplet<T>> ReadMarketEntries(MarketLines& lines, const MarketHeader& header) {
  constexpr double kLargest = std::numeric_limits<T>::max();
  const size_t width = (header.coordinate ? 2 : 0) + (header.has_values ? 1 : 0);
  std::vector<Eigen::Triplet<T>> triplets;
  triplets.reserve(header.entries);
  Index row = header.FirstRow(0) - 1;
  Index col = 0;
  for (Index entry = 0; entry < header.entries; ++entry) {
    const std::vector<std::string_view> words = lines.Next();
    if (words.empty())
      throw InputError("the file ends after {} of {} entries; copy it again", entry,
                       header.entries);
    if (words.size() != width)
      throw InputError("{} numbers stand here; an entry has {}", words.size(), width);
    if (header.coordinate) {
      row = ParseCount("the row", words[0], 1, header.rows) - 1;
      col = ParseCount("the column", words[1], 1, header.cols) - 1;
    } else if (++row == header.rows) {
      row = header.FirstRow(++col);
    }
    const double value = header.has_values ? ParseNumber("the value", words.back()) : 1;
    RequireWithin("the value", value, -kLargest, kLargest);
    if (value == 0) continue;
    triplets.emplace_back(row, col, value);
    if (header.mirror != 0 && row != col) triplets.emplace_back(col, row, header.mirror * value);
  }
  if (!lines.Next().empty()) {
    throw InputError("there are more than the {} entries promised; mend the line of sizes",
                     header.entries);
  }
  return triplets;
}

}  // namespace

template <typename T>
SparseMatrix<T> ReadMatrixMarket(const Path& path) {
  MarketLines lines(path);
  try {
    const MarketHeader header = ReadMarketHeader(lines);
    const std::vector<Eigen::Triplet<T>> triplets = ReadMarketEntries<T>(lines, header);
    SparseMatrix<T> matrix(header.rows, header.cols);
    matrix.setFromTriplets(triplets.begin(), triplets.end());
    return matrix;
  } catch (const InputError& error) {
    throw InputError("{}, line {}: {}", path.string(), lines.number(), error.what());
  }
}

void WriteMatrixMarket(const Path& path, const SparseMatrix<float>& matrix,
                       const std::string& comment) {
  std::ofstream file(path, std::ios::binary);
  file << "%%MatrixMarket matrix coordinate real general\n";
  const std::string lines = DecodeText(comment);
  for (const std::string_view line : Split(lines, '\n')) file << "% " << line << '\n';
  file << fmt::format("{} {} {}\n", matrix.rows(), matrix.cols(), matrix.nonZeros());
  fmt::memory_buffer text;
  for (Index row = 0; row < matrix.rows() && file; ++row) {
    text.clear();
    for (SparseMatrix<float>::InnerIterator entry(matrix, row); entry; ++entry) {
      fmt::format_to(fmt::appender(text), FMT_COMPILE("{} {} {}\n"), row + 1, entry.col() + 1,
                     entry.value());
    }
    file.write(text.data(), std::ssize(text));
  }
  file.close();
  if (!file) ThrowWriteError(errno);
}

template SparseMatrix<float> ReadMatrixMarket(const Path&);
template SparseMatrix<double> ReadMatrixMarket(const Path&);

}  // namespace splitray
