#include "host/sbml/screening.hpp"

#include <expat.h>

#include <memory>

#include "host/errors.hpp"
#include "host/sbml/document.hpp"
#include "host/strings.hpp"

// Recent releases of Expat deprecate the functions for a position, whose successors the older ones lack.
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wdeprecated-declarations"

namespace episweep::sbml {
namespace {

constexpr std::size_t most_sbml_bytes = std::size_t{1} << 26;
constexpr int most_sbml_elements = 500'000;  // more cannot come within the limits of a model
constexpr char namespace_end = '\n';
constexpr std::string_view level_3_address = "http://www.sbml.org/sbml/level3/version";

// The package that a namespace belongs to, as in .../level3/version1/comp/version1.
std::string package_of(std::string_view address) {
  if (address == "http://projects.eml.org/bcb/sbml/level2") return "layout";
  if (address == "http://projects.eml.org/bcb/sbml/render/level2") return "render";
  if (!address.starts_with(level_3_address)) return "";
  const std::vector<std::string> steps = split(address.substr(level_3_address.size()), '/');
  return steps.size() < 2 || steps[1] == "core" ? "" : steps[1];
}

bool only_draws(const std::string& package) { return package == "layout" || package == "render"; }

std::pair<std::string_view, std::string_view> address_and_name(std::string_view whole) {
  const std::size_t end = whole.rfind(namespace_end);
  if (end == std::string_view::npos) return {"", whole};
  return {whole.substr(0, end), whole.substr(end + 1)};
}

class Screen {
 public:
  explicit Screen(const std::string& text) : text_(text), kept_(text) {}

  std::string pass(const std::string& name) {
    const std::unique_ptr<XML_ParserStruct, void (*)(XML_Parser)> owner(XML_ParserCreateNS("UTF-8", namespace_end),
                                                                        XML_ParserFree);
    parser_ = owner.get();
    if (parser_ == nullptr) throw std::bad_alloc();
    XML_SetUserData(parser_, this);
    XML_SetElementHandler(
        parser_,
        [](void* self, const char* tag, const char** attributes) {
          static_cast<Screen*>(self)->open(tag, attributes);
        },
        [](void* self, const char* /*tag*/) { static_cast<Screen*>(self)->close(); });
    XML_SetStartDoctypeDeclHandler(parser_, [](void* self, const char*, const char*, const char*, int) {
      static_cast<Screen*>(self)->refuse("a DOCTYPE, with its DTD and entities, is not read; remove it");
    });
    if (XML_Parse(parser_, text_.data(), static_cast<int>(text_.size()), 1) != XML_STATUS_OK)
      refuse(fmt::format("this is not well-formed XML: {}", XML_ErrorString(XML_GetErrorCode(parser_))));
    if (!fault_.empty()) reject(fmt::format("{}:{}", name, line_), "{}", fault_);
    return std::move(kept_);
  }

 private:
  struct Open {
    bool is_apply = false;
    int children = 0;
    int depth = 0;  // of the deepest child
  };

  // Nothing may be thrown through the parser.
  void refuse(const std::string& fault) {
    if (!fault_.empty()) return;
    fault_ = fault;
    line_ = XML_GetCurrentLineNumber(parser_);
    XML_StopParser(parser_, XML_FALSE);
  }

  void refuse_depth() {
    refuse(fmt::format("elements may nest {} deep at most, counting each operand of a sum or product as a level",
                       deepest_formula));
  }

  void check_package(std::string_view address) {
    const std::string package = package_of(address);
    if (!package.empty() && !only_draws(package))
      refuse(fmt::format("the SBML package {} is not supported", quote(package)));
  }

  void blank(std::size_t from, std::size_t to) {
    for (std::size_t i = from; i < to; ++i) kept_[i] = kept_[i] == '\n' ? '\n' : ' ';
  }

  // A file that was converted to level 2 may still declare layout on its first element, which libSBML rejects.
  void drop_drawing_marks() {
    const std::size_t start = XML_GetCurrentByteIndex(parser_);
    const std::size_t end = start + XML_GetCurrentByteCount(parser_);
    for (std::size_t from = text_.find_first_of(" \t\n", start), opens = 0;
         (opens = text_.find_first_of("\"'", from)) < end;) {
      const std::size_t closes = text_.find(text_[opens], opens + 1);
      const std::string key = trim(text_.substr(from, opens - from));
      const bool declares =
          key.starts_with("xmlns:") && only_draws(package_of(text_.substr(opens + 1, closes - opens - 1)));
      if (declares || key.find(":required") != std::string::npos) blank(from, closes + 1);
      from = closes + 1;
    }
  }

  void check_root(std::string_view tag, const char** attributes) {
    if (tag != "sbml") return refuse(fmt::format("this is not SBML: its first element is {}", quote(tag)));
    for (; *attributes != nullptr; attributes += 2) {
      const auto [address, key] = address_and_name(attributes[0]);
      const std::string value = trim(attributes[1]);
      if (address.empty() && key == "level" && value != "2" && value != "3")
        refuse(fmt::format("SBML of level {} is not supported; convert it to level 2 or 3", quote(value)));
      if (address.empty() && key == "level" && value == "2") drop_drawing_marks();
      if (key == "required" && !address.empty() && package_of(address).empty())
        refuse(fmt::format("the SBML package {} is not supported", quote(address)));
    }
  }

  void open(const char* whole, const char** attributes) {
    const auto [address, tag] = address_and_name(whole);
    open_.push_back({tag == "apply"});
    if (std::ssize(open_) > deepest_formula) refuse_depth();
    if (dropped_at_ != 0) return;
    if (++elements_ > most_sbml_elements)
      refuse(fmt::format("a model may have {} XML elements at most", most_sbml_elements));
    if (address == "http://www.w3.org/2001/XInclude") refuse("XInclude is not supported: a model names no file");
    check_package(address);
    for (const char** attribute = attributes; *attribute != nullptr; attribute += 2)
      check_package(address_and_name(*attribute).first);
    if (open_.size() == 1) return check_root(tag, attributes);
    if (tag == "notes" || tag == "annotation" || tag == "annotation-xml" || tag == "message" ||
        only_draws(package_of(address))) {
      dropped_at_ = open_.size();
      dropped_from_ = XML_GetCurrentByteIndex(parser_);
    }
  }

  // libSBML turns a sum of many terms into a chain of pairs.
  void close() {
    const Open closed = open_.back();
    if (open_.size() == dropped_at_) {
      blank(dropped_from_, XML_GetCurrentByteIndex(parser_) + XML_GetCurrentByteCount(parser_));
      dropped_at_ = 0;
    }
    open_.pop_back();
    const int depth = closed.depth + (closed.is_apply ? std::max(closed.children - 2, 1) : 1);
    if (depth > deepest_formula) refuse_depth();
    if (open_.empty()) return;
    ++open_.back().children;
    open_.back().depth = std::max(open_.back().depth, depth);
  }

  const std::string& text_;
  std::string kept_;
  XML_Parser parser_ = nullptr;
  std::vector<Open> open_;
  std::size_t dropped_at_ = 0;  // the level of the element that is being left out
  XML_Index dropped_from_ = 0;
  int elements_ = 0;
  std::string fault_;
  XML_Size line_ = 0;
};

}  // namespace

std::string screened(std::string text, const std::string& name) {
  if (text.size() > most_sbml_bytes) reject(name, "an SBML file may have {} MiB at most", most_sbml_bytes >> 20U);
  const std::size_t start = std::min(text.find_first_not_of(" \t\n"), text.size());
  const std::size_t end = text.compare(start, 5, "<?xml") == 0 ? text.find("?>", start) : std::string::npos;
  for (std::size_t i = start; end != std::string::npos && i < end + 2; ++i) text[i] = text[i] == '\n' ? '\n' : ' ';
  return R"(<?xml version="1.0" encoding="UTF-8"?>)" + Screen(text).pass(name);
}

}  // namespace episweep::sbml

#pragma GCC diagnostic pop
