#include "splitray/io/text/problem_file.h"

#include <limits>
#include <set>

#include "splitray/core/matrix_operators.h"
#include "splitray/core/text.h"
#include "splitray/io/formats/matrix_market.h"
#include "splitray/io/json.h"
#include "splitray/sets/ball.h"
#include "splitray/sets/box.h"
#include "splitray/sets/half_space.h"
#include "splitray/sets/norm_balls.h"
#include "splitray/sets/quadratic_set.h"
#include "splitray/sets/variation_ball.h"

namespace splitray {
namespace {

using SetPtr = std::shared_ptr<const ConvexSetWithFunction<double>>;

constexpr int kProblemVersion = 1;

// A JSON object that may have only the given keys, since a mistyped one would be a silent default.
class Fields {
 public:
  Fields(const Json& object, const std::vector<std::string_view>& keys) : object_(object) {
    if (!object.is_object())
      throw InputError("write an object in braces, with {}", fmt::join(keys, ", "));
    for (const auto& item : object.items()) {
      if (std::ranges::count(keys, item.key()) == 0) RefuseName("key", item.key(), keys);
    }
  }

  bool Has(const char* key) const { return object_.contains(key); }

  const Json& At(const char* key) const {
    if (!Has(key)) throw InputError("\"{}\" is missing; add it", key);
    return object_.at(key);
  }

  double Number(const char* key) const { return AsNumber(At(key), key); }

  std::string Text(const char* key) const {
    if (!At(key).is_string()) throw InputError("\"{}\" must be text in quotes", key);
    return At(key).get<std::string>();
  }

  // A list of `size` numbers, or one number for all. `blank` stands for null or a missing key.
  Vector<double> List(const char* key, Index size,
                      std::optional<double> blank = std::nullopt) const {
    if (blank && !Has(key)) return Vector<double>::Constant(size, *blank);
    return AsList(At(key), key, size, blank);
  }

  // A list of rows.
  Eigen::MatrixXd Matrix(const char* key) const {
    const Json& rows = At(key);
    if (!rows.is_array() || rows.empty() || rows[0].empty() ||
        !std::ranges::all_of(rows, [&](const Json& row) {
          return row.is_array() && row.size() == rows[0].size();
        })) {
      throw InputError("\"{}\" must be a list of rows of one length, such as [[1, 2], [3, 4]]",
                       key);
    }
    Eigen::MatrixXd matrix(rows.size(), rows[0].size());
    for (Index r = 0; r < matrix.rows(); ++r)
      matrix.row(r) = AsList(rows[r], key, matrix.cols(), std::nullopt);
    return matrix;
  }

 private:
  static double AsNumber(const Json& value, const char* key) {
    if (!value.is_number()) {
      throw InputError("\"{}\" holds {} where a number belongs", key, Quote(value.dump()));
    }
    return value.get<double>();
  }

  static Vector<double> AsList(const Json& list, const char* key, Index size,
                               std::optional<double> blank) {
    const auto number = [&](const Json& value) {
      return blank && value.is_null() ? *blank : AsNumber(value, key);
    };
    if (!list.is_array()) return Vector<double>::Constant(size, number(list));
    if (std::ssize(list) != size) {
      throw InputError("\"{}\" has {} values; to fit A it needs {}", key, list.size(), size);
    }
    return Vector<double>::NullaryExpr(size, [&](Index i) { return number(list[i]); });
  }

  const Json& object_;
};

Box<double> BoxOf(const Fields& set, Index size) {
  constexpr double kFar = std::numeric_limits<double>::infinity();
  return {set.List("lower", size, -kFar), set.List("upper", size, kFar)};
}

SetPtr ReadBox(const Fields& set, Index size) {
  return std::make_shared<Box<double>>(BoxOf(set, size));
}

template <typename Round>
SetPtr ReadRound(const Fields& set, Index size) {
  return std::make_shared<Round>(set.List("center", size, 0), set.Number("radius"));
}

template <typename Flat>
SetPtr ReadFlat(const Fields& set, Index size) {
  const Vector<double> normal = set.List("normal", size);
  RequirePositive("the length of the normal", Norm(normal));
  return std::make_shared<Flat>(normal, set.Number("offset"));
}

SetPtr ReadQuadratic(const Fields& set, Index size) {
  const Eigen::MatrixXd P = set.Matrix("P");
  if (P.rows() != size || P.cols() != size) {
    throw InputError("\"P\" is {0} x {1}; to fit A it must be {2} x {2}", P.rows(), P.cols(), size);
  }
  return std::make_shared<QuadraticSet>(P, set.List("q", size, 0),
                                        set.Has("r") ? set.Number("r") : 0);
}

SetPtr ReadVariationBall(const Fields& set, Index size) {
  constexpr double kPrecision = 1e-9;
  const Json& stated = set.At("shape");
  const auto is_count = [&](const Json& side) {
    return side.is_number_unsigned() && side > 0 && side <= size;
  };
  if (!stated.is_array() || stated.empty() || stated.size() > 3 ||
      !std::ranges::all_of(stated, is_count)) {
    throw InputError(
        "\"shape\" must be a list of one to three counts whose product is {}, such as [{}]", size,
        size);
  }
  Shape shape = {1, 1, 1};
  std::transform(stated.rbegin(), stated.rend(), shape.rbegin(),
                 [](const Json& side) { return side.get<Index>(); });
  return std::make_shared<VariationBall<double>>(shape, BoxOf(set, size), set.Number("radius"),
                                                 kPrecision);
}

struct SetType {
  std::string_view name;
  std::string_view keys;
  SetPtr (*read)(const Fields&, Index size);
  Projection projection = Projection::kExact;
};

constexpr SetType kSetTypes[] = {
    {"box", "lower upper", ReadBox},
    {"ball", "center radius", ReadRound<Ball<double>>},
    {"l1-ball", "center radius", ReadRound<L1Ball>},
    {"half-space", "normal offset", ReadFlat<HalfSpace<double>>},
    {"hyperplane", "normal offset", ReadFlat<Hyperplane>},
    {"quadratic", "P q r", ReadQuadratic, Projection::kRelaxed},
    {"variation", "shape radius lower upper", ReadVariationBall},
};

std::shared_ptr<const Constraint<double>> ReadSet(std::string_view name, const Json& object,
                                                  Index size, std::optional<Projection> chosen) {
  try {
    if (!object.contains("type") || !object["type"].is_string()) {
      throw InputError("give it a \"type\", one of {}", fmt::join(NamesIn(kSetTypes), ", "));
    }
    const SetType& type = FindNamed(kSetTypes, "type", object["type"].get<std::string>());
    std::vector<std::string_view> keys = Words(type.keys);
    keys.insert(keys.end(), {"type", "projection"});
    const Fields set(object, keys);
    const Projection stated =
        set.Has("projection") ? FindNamed(kProjections, "projection", set.Text("projection")).value
                              : type.projection;
    return WithProjection(type.read(set, size), chosen.value_or(stated));
  } catch (const InputError& error) {
    throw InputError("in {}, {}", name, error.what());
  }
}

Json ParseStrictJson(const std::string& text) {
  constexpr int kMaxDepth = 8;
  std::vector<std::set<std::string>> keys;  // Of the objects that are open.
  const auto check = [&](int depth, Json::parse_event_t event, const Json& parsed) {
    if (depth > kMaxDepth)
      throw InputError("brackets nest more than {} deep; a problem needs 4", kMaxDepth);
    if (event == Json::parse_event_t::object_start) keys.emplace_back();
    if (event == Json::parse_event_t::object_end) keys.pop_back();
    if (event == Json::parse_event_t::key &&
        !keys.back().insert(parsed.get<std::string>()).second) {
      throw InputError("the key {} stands twice; keep one", Quote(parsed.get<std::string>()));
    }
    return true;
  };
  try {
    return Json::parse(text, check, true, true);
  } catch (const Json::exception& error) {
    const std::string_view message = error.what();  // It begins with an identifier in brackets.
    throw InputError("mend the JSON: {:.200}", Trim(message.substr(message.find(']') + 1)));
  }
}

ProblemFile ReadProblem(const Json& root, const Path& folder,
                        std::optional<Projection> projection) {
  if (root.contains("format_version") && root["format_version"] != kProblemVersion) {
    throw InputError("this release reads \"format_version\": {} only; upgrade Splitray",
                     kProblemVersion);
  }
  const Fields file(root, {"format", "format_version", "description", "A", "C", "Q", "start"});
  ProblemFile read;
  SplitProblem& problem = read.problem;
  if (file.At("A").is_string()) {
    read.matrix_path = folder / file.Text("A");
    problem.A =
        std::make_shared<SparseOperator<double>>(ReadMatrixMarket<double>(*read.matrix_path));
  } else {
    problem.A = std::make_shared<DenseOperator<double>>(file.Matrix("A"));
  }
  problem.C = ReadSet("C", file.At("C"), problem.A->cols(), projection);
  problem.Q = ReadSet("Q", file.At("Q"), problem.A->rows(), projection);
  problem.start = file.List("start", problem.A->cols(), 0);
  return read;
}

}  // namespace

ProblemFile ReadProblemFile(const Path& path, std::optional<Projection> projection) {
  const std::string text = ReadTextFile(path);
  try {
    return ReadProblem(ParseStrictJson(text), path.parent_path(), projection);
  } catch (const InputError& error) {
    throw InputError("{}: {}", path.string(), error.what());
  }
}

std::shared_ptr<const Constraint<double>> ParseSet(std::string_view name, const std::string& text,
                                                   Index size,
                                                   std::optional<Projection> projection) {
  return ReadSet(name, ParseStrictJson(text), size, projection);
}

}  // namespace splitray
