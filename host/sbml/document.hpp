// What an SBML file says of a model's mathematics, with its function definitions spelt out.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <vector>

namespace episweep::sbml {

inline constexpr int deepest_formula = 1000;  // which keeps every walk over one well inside a thread's stack

struct Math {
  enum class Kind : std::uint8_t { number, name, time, rate_of, operation };

  Kind kind = Kind::number;
  double value = 0;
  std::string text{};  // an id, or the name that MathML has for the operation
  std::vector<Math> operands{};
  int depth = 1;
};

// The value of a formula such as 1 / 7, if it is finite and made of numbers and the four operations alone.
std::optional<double> plain_value(const Math& math);

// Anything that has an id and a value.
struct Quantity {
  enum class Kind : std::uint8_t { parameter, compartment, species, stoichiometry, reaction };

  Kind kind = Kind::parameter;
  std::string id{};  // a local parameter's is REACTION.ID
  std::string title{};
  std::string where{};  // the file and line
  std::optional<double> value{};
  std::optional<Math> initial{};
  std::optional<Math> rule{};  // an assignment rule, or a kinetic law
  std::optional<Math> rate{};
  bool set_by_event = false;
  bool is_point = false;  // a compartment without dimensions

  // Of a species:
  std::string compartment{};
  std::string conversion{};
  bool given_as_amount = false;
  bool means_amount = false;
  bool boundary = false;
  bool constant = false;
  bool reacts = false;

  bool has_value() const { return value || initial || rule; }
};

struct Participant {
  std::string species;
  Math count;
};

// Boundary species are left out.
struct Reaction {
  std::string id;
  std::vector<Participant> reactants{};
  std::vector<Participant> products{};
};

struct Event {
  std::string title;
  std::string where;
  Math trigger;
  std::optional<Math> priority{};
  std::vector<std::pair<std::string, Math>> assignments{};
  bool held_before_start = true;
  bool persistent = true;
  bool values_from_trigger = true;
};

struct Document {
  std::string title;
  double seconds = 0;  // in its unit of time, if it names one
  std::vector<Quantity> quantities;
  std::map<std::string, std::size_t> places;  // of the quantities, by id
  std::vector<Reaction> reactions;
  std::vector<Event> events;
  std::vector<Math> constraints;

  const Quantity& operator[](const std::string& id) const { return quantities[places.at(id)]; }
};

// `name` stands for the file. Throws InputError.
Document read_document(const std::string& text, const std::string& name);

}  // namespace episweep::sbml
