#include "sweeps/sis_timescale/scale_text.hpp"

#include "host/errors.hpp"
#include "host/io/text.hpp"

namespace episweep {
namespace {

using timescale::Repeat;

// The points left out lie within (b - a) / 2^30 of a, which changes no result by more than rounding.
constexpr int halvings = 30;

class ScaleParser {
 public:
  ScaleParser(const std::string& text, const std::string& where) : text_(lower(text)), where_(where) {}

  void parse() {
    do {
      piece();
    } while (accept(';') && !at_end());
    if (!at_end()) fail("expected ';' between pieces");
  }

  std::vector<std::pair<double, double>> intervals;
  std::vector<Repeat> repeats;

 private:
  std::string place() const {
    return fmt::format("{}timescale, position {}", where_.empty() ? "" : where_ + ": ", mark_ + 1);
  }
  [[noreturn]] void fail(const std::string& problem) const { reject(place(), "{}", problem); }

  bool at_end() {
    mark_ = at_ = std::min(text_.find_first_not_of(" \t\n", at_), text_.size());
    return at_ == text_.size();
  }

  bool accept(char symbol) {
    if (at_end() || text_[at_] != symbol) return false;
    ++at_;
    return true;
  }

  void expect(char symbol) {
    if (!accept(symbol)) fail(fmt::format("expected '{}'", symbol));
  }

  std::string word() {
    at_end();
    at_ = std::min(text_.find_first_of(" \t\n;,()[]", at_), text_.size());
    return text_.substr(mark_, at_ - mark_);
  }

  double number(const std::string& text, bool endless = false) const {
    const std::optional<double> value = parse_number(text);
    if (!value || !(std::abs(*value) < 1e100 || (endless && *value == infinity))) fail("expected a number");
    return *value;
  }

  double length(bool may_be_graininess) {
    expect(',');
    const std::string text = word();
    if (may_be_graininess && (text == "h" || text == "graininess")) return -1;
    if (number(text) <= 0) fail("a length or step must be greater than 0");
    return number(text);
  }

  double end_after(double start, bool endless) {
    expect(',');
    const double end = number(word(), endless);
    if (end < start) fail(fmt::format("the end {} is before the start {}", end, start));
    return end;
  }

  void piece() {
    if (accept('[')) {
      const double start = number(word());
      const double end = end_after(start, true);
      end == infinity ? repeats.push_back({start, infinity, 0}) : intervals.push_back({start, end});
      return expect(']');
    }
    const std::string name = word();
    if (name.empty()) fail("expected a number, [a,b], step, halving or seasons");
    if (name[0] < 'a' || name[0] > 'z') return intervals.push_back({number(name), number(name)});
    find_name(name, {"step", "halving", "seasons"}, "piece", place());
    expect('(');
    const double from = number(word());
    if (name == "halving") {
      const double end = end_after(from, false);
      intervals.emplace_back(from, from);  // a time scale is closed, so it holds the limit
      for (int n = 1; n <= halvings; ++n)
        intervals.emplace_back(from + std::ldexp(end - from, -n), from + std::ldexp(end - from, -n));
    } else {
      const double lasting = name == "seasons" ? length(false) : 0;
      repeats.push_back({from, lasting, length(true)});
    }
    expect(')');
  }

  std::string text_;
  const std::string& where_;
  std::size_t at_ = 0;
  std::size_t mark_ = 0;  // where the last token began
};

}  // namespace

ScaleText parse_scale(const std::string& text, double horizon, const std::string& where) {
  ScaleParser parser(text, where);
  parser.parse();
  ScaleText scale;
  auto& pieces = parser.intervals;
  const auto& repeats = parser.repeats;
  if (repeats.size() == 1 &&
      std::ranges::all_of(pieces, [&](const auto& piece) { return piece.second <= repeats[0].from; })) {
    scale.tail = repeats[0];
  }
  for (const Repeat& repeat : repeats) {
    if (repeat.gap < 0 && scale.tail.from == infinity)
      reject(where, "timescale: a piece with graininess must come after all the others");
    const double count =
        repeat.gap < 0 ? 0 : std::max((horizon - repeat.from) / (repeat.length + repeat.gap), 0.0) + 2;
    if (count + static_cast<double>(pieces.size()) > most_scale_pieces) {
      reject(where, "timescale: over {:g} pieces lie before t_end, which is the limit", most_scale_pieces);
    }
    const timescale::Scale alone(repeat);
    for (int i = 0; i < count && scale.tail.from == infinity && alone.start(i) < infinity; ++i)
      pieces.emplace_back(alone.start(i), alone.end(i));
  }
  std::ranges::sort(pieces);
  for (const auto& piece : pieces) {
    if (scale.intervals.empty() || !timescale::at_most(piece.first, scale.intervals.back().second))
      scale.intervals.push_back(piece);
    scale.intervals.back().second = std::max(scale.intervals.back().second, piece.second);
  }
  return scale;
}

std::vector<double> ScaleText::table() const {
  std::vector<double> values{tail.from, tail.length, tail.gap};
  double widest = 0;
  for (std::size_t i = 0; i < intervals.size(); ++i) {
    values.insert(values.end(), {intervals[i].first, intervals[i].second});
    const double next = i + 1 < intervals.size() ? intervals[i + 1].first : tail.from;
    if (next < infinity) widest = std::max(widest, next - intervals[i].second);
  }
  values.push_back(widest);
  return values;
}

}  // namespace episweep
